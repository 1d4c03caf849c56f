# yaml-language-server: $schema=../../schema/pipeline.schema.json
id: plan-trip
description: Look into a trip, ask for the details and a yes, and write the plan.

initial_input:
  type: object
  required: [messages]
  properties:
    messages: { type: array }

subtasks:
  - id: research
    assign_to: trip-planner
    for_each: [sights, food, transport]
    bind_as: topic
    instructions: Give one short tip on `topic` for the trip that the last of the `messages` asks for.
    output_schema:
      type: object
      required: [tip]
      properties:
        tip: { type: string }

  - id: details
    gate: input
    audience: user # the person in the chat answers it; by default only an operator can
    requires: [research]
    instructions: Who is going, and for how long?
    output_schema:
      type: object
      required: [name, nights]
      additionalProperties: false
      properties:
        name: { type: string, minLength: 1, title: Name }
        nights: { type: integer, minimum: 1, maximum: 30, title: Nights }

  - id: confirm
    gate: approval
    audience: user
    requires: [details]
    instructions: Shall I write the plan?

  - id: reply
    assign_to: trip-planner
    requires: [research, details, confirm]
    instructions: Write a short plan for the trip from the tips and the details, in plain text.
    output_schema: # an output of just `content` is streamed as it is written
      type: object
      required: [content]
      properties:
        content: { type: string }

final_output:
  composes: [reply.*]
