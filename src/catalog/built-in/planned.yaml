id: planned
description: One agent lists steps, others do them side by side, and a last one writes the answer.
initial_input: { type: object }
subtasks:
  - id: plan
    instructions: |
      The input is a request from an application. Do not answer it yet: split the work into steps.
      Other agents will do them at the same time, each seeing the request and its own step only, so
      no step may depend on another. List none if the request needs no preparation.
    output_schema:
      type: object
      required: [steps]
      properties:
        steps:
          type: array
          maxItems: 100
          items: { type: string, minLength: 1, description: What to do and what to report. }
    spawns: { for_each: steps, template: step, bind_as: step }
  - id: step
    instructions: |
      Do `step`, which is one part of the work on `request`, and report what you found in
      `content`. Another agent will write the answer from the reports of all steps.
    inputs: [{ from: init, as: request }]
    output_schema: &content
      type: object
      required: [content]
      properties:
        content: { type: string }
  - id: answer
    instructions: |
      Answer the request in the input. `plan.steps` lists the work that other agents did for it,
      and `step` holds their reports in the same order. Put your whole answer in `content`.
    requires: [plan, step]
    output_schema: *content
final_output:
  composes: ['content: answer.content']
