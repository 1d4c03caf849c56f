# yaml-language-server: $schema=../schema/pipeline.schema.json
id: translate-catalog
description: Translate a shop's products into several languages, with consistent terms.

initial_input:
  type: object
  required: [products, locales]
  properties:
    products:
      type: array
      minItems: 1
      items:
        type: object
        required: [sku, title]
        properties:
          sku: { type: string }
          title: { type: string }
    locales:
      type: array
      minItems: 1
      items: { type: string, examples: [de, pt-BR] }

subtasks:
  - id: plan
    instructions: |
      Read the products. For each of the locales, write a short brief for its translator: the tone
      that shoppers there expect, and the names that must stay as they are.
    output_schema:
      type: object
      required: [markets]
      additionalProperties: false
      properties:
        markets:
          type: array
          items:
            type: object
            required: [locale, brief]
            properties:
              locale: { type: string }
              brief: { type: string }
    spawns: { for_each: markets, template: translate, bind_as: market }

  - id: translate
    instructions: |
      Translate the title of every product for `market`, following its brief. Look up trade terms
      with `glossary` first: the shop's own wording wins over yours.
    inputs:
      - { from: init, path: /products, as: products }
    claim_ttl: 5m
    subcommands:
      - name: glossary
        help: The shop's approved translation of a term, if it has one.
        endpoint: POST https://app.example.com/glossary
        input_schema:
          type: object
          required: [term, locale]
          properties:
            term: { type: string }
            locale: { type: string }
    output_schema:
      type: object
      required: [products]
      additionalProperties: false
      properties:
        products:
          type: array
          minItems: 1
          items:
            type: object
            required: [sku, title]
            properties:
              sku: { type: string }
              title: { type: string, minLength: 1, maxLength: 80 }

  - id: review
    instructions: |
      Compare the translations with the original products. Sum up their quality in a sentence or
      two, and name anything that a person should look at before it is published.
    inputs:
      - { from: plan, path: /markets, as: markets }
      - { from: translate, as: translations }
    output_schema:
      type: object
      required: [summary]
      additionalProperties: false
      properties:
        summary: { type: string, minLength: 1 }

final_output:
  composes:
    - 'catalogs: plan.markets × translate.*'
    - 'summary: review.summary'
  webhook: https://app.example.com/hooks/catalog
