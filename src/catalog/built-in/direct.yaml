id: direct
description: One agent does what the input asks.
initial_input: { type: object }
subtasks:
  - id: answer
    instructions: |
      The input is a request from an application. Do what it asks, and put your whole answer in
      `content`. If it has `messages`, they are a conversation: answer the last one. If it has
      `previous`, that is the answer to the request before this one.
    output_schema:
      type: object
      required: [content]
      properties:
        content: { type: string, description: The whole answer. }
final_output:
  composes: ['content: answer.content']
