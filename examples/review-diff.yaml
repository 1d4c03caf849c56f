# yaml-language-server: $schema=../schema/pipeline.schema.json
id: review-diff
description: Have three different agents review a diff, and a fourth merge what they find.

initial_input:
  type: object
  required: [diff]
  properties:
    diff: { type: string }

x-findings: &findings
  type: array
  items:
    type: object
    required: [file, problem]
    properties:
      file: { type: string }
      problem: { type: string }

subtasks:
  - id: review
    for_each: [correctness, security, tests]
    bind_as: focus
    inputs: [{ from: init, path: /diff, as: diff }]
    distinct_from: [review]
    instructions: Review the diff for your focus alone. Read the files around it where you need to.
    subcommands:
      - name: read file
        help: The text of a file of the repository, before the change.
        endpoint: POST https://app.example.com/files/read
        max_concurrency: 2
        input_schema:
          type: object
          required: [path]
          properties:
            path: { type: string }
    output_schema:
      type: object
      required: [findings]
      properties:
        findings: *findings

  - id: merge
    requires: [review]
    distinct_from: [review]
    instructions: |
      Merge the three reviews into one list, the gravest finding first. Drop repeats, and whatever
      the diff does not bear out.
    output_schema:
      type: object
      required: [verdict, findings]
      properties:
        verdict: { enum: [accept, revise] }
        findings: *findings

final_output:
  composes:
    - merge.*
