# Temporal's native module needs glibc, so the base is Debian rather than Alpine.
FROM node:22-bookworm-slim AS base
WORKDIR /app

FROM base AS build
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY . .
RUN npm run build

# The optional packages are the embedded Postgres and the bundler's compiler, and a server needs
# neither. Nor does it need the Temporal core of other platforms, or the sources of its own.
FROM base AS dependencies
COPY package.json package-lock.json ./
RUN npm ci --omit=dev --omit=optional --ignore-scripts \
 && cd node_modules/@temporalio/core-bridge \
 && find releases -mindepth 1 -maxdepth 1 ! -name "$(uname -m)-unknown-linux-gnu" -exec rm -r {} + \
 && rm -r sdk-core

FROM base
# Temporal's core checks TLS certificates, such as Temporal Cloud's, against the system's roots.
RUN apt-get update \
 && apt-get install -y --no-install-recommends ca-certificates \
 && rm -rf /var/lib/apt/lists/*
COPY --from=dependencies /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY package.json LICENSE ./
RUN ln -s /app/dist/src/cli/main.js /usr/local/bin/murmur
ENV NODE_ENV=production
USER 1000:1000
EXPOSE 8080
ENTRYPOINT ["murmur"]
CMD ["serve"]
