# yaml-language-server: $schema=../schema/pipeline.schema.json
id: audit-docs
description: After a release, find the statements in the docs that are no longer true.

x-read-page: &read-page
  name: read page
  help: The Markdown source of a page of the docs.
  endpoint: POST https://app.example.com/docs/read
  input_schema:
    type: object
    required: [path]
    properties:
      path: { type: string, pattern: '^/' }

initial_input:
  type: object
  required: [release, changelog]
  properties:
    release: { type: string }
    changelog: { type: string }

subtasks:
  - id: find-pages
    instructions: Search the docs for the pages that the changelog may have made wrong.
    subcommands:
      - name: search docs
        help: Full-text search. Gives paths and excerpts.
        endpoint: POST https://app.example.com/docs/search
        input_schema:
          type: object
          required: [query]
          properties:
            query: { type: string, minLength: 2 }
    output_schema:
      type: object
      required: [pages]
      properties:
        pages:
          type: array
          maxItems: 200
          items:
            type: object
            required: [path]
            properties:
              path: { type: string }
    spawns: { for_each: pages, template: list-statements, bind_as: page }

  - id: list-statements
    instructions: |
      Read `page`, and quote each statement on it that the changelog puts in doubt: a default, a
      limit, the name of an option, the output of a command. List none if the page is unaffected.
    inputs:
      - { from: init, path: /changelog, as: changelog }
    subcommands: [*read-page]
    output_schema:
      type: object
      required: [statements]
      properties:
        statements:
          type: array
          items:
            type: object
            required: [path, quote]
            properties:
              path: { type: string }
              quote: { type: string }
    spawns: { for_each: statements, template: verify, bind_as: statement }

  # Its tasks open as each page is done, while other pages are still being read.
  - id: verify
    instructions: |
      Check `statement` against the code of `release`. If it is wrong, propose the smallest edit
      that makes it true.
    inputs:
      - { from: init, path: /release, as: release }
    max_attempts: 3
    on_failure: skip
    subcommands:
      - *read-page
      - name: search code
        help: Searches the source code at the release's tag.
        endpoint: POST https://app.example.com/code/search
        timeout: 45s
        input_schema:
          type: object
          required: [query, release]
          properties:
            query: { type: string }
            release: { type: string }
      - name: propose edit
        help: Adds an edit to the release's docs pull request.
        endpoint: POST https://app.example.com/docs/edits
        after: [search code]
        deny_if: { '!=': [{ var: args.path }, { var: input.statement.path }] }
        input_schema:
          type: object
          required: [path, old, new]
          properties:
            path: { type: string }
            old: { type: string }
            new: { type: string }
    output_schema:
      type: object
      required: [verdict, evidence]
      properties:
        verdict: { enum: [holds, outdated, unclear] }
        evidence: { type: string, description: The file and lines that decide it. }

final_output:
  composes:
    - 'pages: find-pages.pages'
    - 'statements: list-statements.statements × verify.*'
  webhook: https://app.example.com/hooks/docs-audit
