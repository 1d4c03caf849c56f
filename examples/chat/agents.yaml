# A real model in place of the scripted agent: murmur config apply examples/chat/agents.yaml
providers:
  - id: openai
    adapter: openai
    api_key: ${OPENAI_API_KEY}

models:
  - id: trip-model
    provider_id: openai
    upstream_model: ${MODEL}

agents:
  - id: trip-planner
    model_id: trip-model
