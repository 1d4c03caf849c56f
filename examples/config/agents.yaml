# Hosted agents. With the key in OPENAI_API_KEY and a model's name in MODEL:
#
#   murmur config apply examples/config/agents.yaml
#
# docs/hosted.md has every field.
providers:
  - id: openai
    adapter: openai
    api_key: ${OPENAI_API_KEY}
    max_concurrency: 20

models:
  - id: main
    provider_id: openai
    upstream_model: ${MODEL}
    max_output_tokens: 4000

agents:
  # Does every task that is assigned to nobody.
  - id: worker
    model_id: main
    takes_unassigned: true
    max_concurrency: 16
    run_budget: { tokens: 2000000 }

  # Does only the tasks of subtasks with `assign_to: reviewer`.
  - id: reviewer
    model_id: main
    system_prompt: |
      You check other people's work. Say what is wrong, and where. Do not praise.
