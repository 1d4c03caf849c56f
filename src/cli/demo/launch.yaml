id: launch-products
description: Write a page for each new product, have an editor approve it, and set the launch.

initial_input:
  type: object
  required: [collection, products]
  properties:
    collection: { type: string, title: Collection }
    products:
      type: array
      items:
        type: object
        required: [name, price, material, features]
        properties:
          name: { type: string }
          price: { type: number }
          material: { type: string }
          features: { type: array, items: { type: string } }

subtasks:
  - id: pages
    for_each: init.products
    bind_as: product
    on_failure: skip
    steps:
      - id: draft
        assign_to: scripted-writer
        instructions: Write the product's page. Claim nothing that its facts do not say.
        output_schema:
          type: object
          required: [headline, text]
          additionalProperties: false
          properties:
            headline: { type: string }
            text: { type: string, description: Markdown. }
      - id: review
        gate: approval
        instructions: May this page go into the shop?
        redo: { from: draft, max: 3 }

  - id: launch
    gate: input
    instructions: When and where does the collection go on sale?
    requires: []
    output_schema:
      type: object
      required: [date, market]
      additionalProperties: false
      properties:
        date: { type: string, format: date, title: First day of sale }
        market: { title: First market, enum: [Germany, France, Spain] }
        discount: { type: integer, minimum: 0, maximum: 30, title: Opening discount in percent }
        newsletter: { type: boolean, title: Announce it in the newsletter }

final_output:
  composes: ['pages: pages[*]', 'launch: launch.*']
