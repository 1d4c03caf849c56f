# yaml-language-server: $schema=../schema/pipeline.schema.json
id: enrich-companies
description: Find each company of a list, and fill in a profile that our app accepts.

fill_defaults: true
initial_input:
  type: object
  required: [companies]
  properties:
    companies: { type: array, items: { type: string } }
    language: { type: string, default: en }

subtasks:
  - id: enrich
    for_each: init.companies
    bind_as: company
    inputs: [{ from: init, path: /language, as: language }]
    on_failure: skip
    steps:
      - id: find
        instructions: Does this company exist? If so, give the address of its own website.
        output_schema:
          type: object
          required: [exists]
          additionalProperties: false
          properties:
            exists: { type: boolean }
            website: { type: string, format: uri }
        stop_if: { '!': { var: find.exists } }

      - id: profile
        instructions: |
          From the company's website, say in one sentence what it sells, in the given language.
          Name the page that says so as your source.
        output_schema:
          type: object
          required: [sells, source]
          additionalProperties: false
          properties:
            sells: { type: string }
            source: { type: string, format: uri }
        verify: POST https://app.example.com/profiles/check

final_output:
  composes:
    - 'companies: enrich[*]'
    - 'language: init.language'
