mcp-servers:
  - id: shop
    url: ${SHOP_URL}
    headers:
      Authorization: Bearer ${SHOP_KEY}
