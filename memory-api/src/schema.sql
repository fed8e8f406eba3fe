CREATE SCHEMA IF NOT EXISTS memory;

CREATE TABLE memory.settings (
  schema_version integer PRIMARY KEY,
  embedder text,
  dimensions integer,
  vector_index text NOT NULL DEFAULT 'hnsw'
);

CREATE TABLE memory.memories (
  id uuid PRIMARY KEY,
  ordinal bigserial,
  scope text NOT NULL,
  key text,
  text text NOT NULL,
  kind text,
  speaker text,
  thread text,
  turn integer,
  at timestamptz NOT NULL,
  dated boolean NOT NULL,
  importance double precision,
  expires_at timestamptz,
  superseded_at timestamptz,
  entities jsonb,
  relations jsonb,
  derived_from uuid[],
  metadata jsonb,
  fingerprint uuid NOT NULL,
  words tsvector GENERATED ALWAYS AS (to_tsvector('mixed',
    text || ' ' || coalesce(speaker, '') || ' ' || coalesce(entities::text, '') || ' ' || coalesce(relations::text, '')
  )) STORED
);

CREATE INDEX memories_words ON memory.memories USING gin (scope, words);

CREATE INDEX memories_order ON memory.memories (scope, ordinal);

CREATE INDEX memories_time ON memory.memories (scope, at);

CREATE INDEX memories_thread ON memory.memories (scope, thread, turn) WHERE thread IS NOT NULL;

CREATE INDEX memories_key ON memory.memories (scope, key) WHERE key IS NOT NULL;

CREATE INDEX memories_not_plain ON memory.memories (scope)
  WHERE num_nonnulls(thread, speaker, importance, entities, relations) > 0;

CREATE INDEX memories_fingerprint ON memory.memories (fingerprint);

CREATE INDEX memories_sources ON memory.memories USING gin (derived_from);

CREATE TABLE memory.facts (
  scope text,
  key text,
  memory_id uuid NOT NULL,
  fingerprint uuid NOT NULL,
  PRIMARY KEY (scope, key)
);

CREATE TABLE memory.entities (
  id uuid PRIMARY KEY,
  scope text NOT NULL,
  name text NOT NULL,
  folded_name text NOT NULL
);

CREATE INDEX entities_name ON memory.entities (folded_name, scope);

CREATE TABLE memory.mentions (
  memory_id uuid,
  entity_id uuid,
  PRIMARY KEY (memory_id, entity_id)
);

CREATE INDEX mentions_entity ON memory.mentions (entity_id);

CREATE TABLE memory.relations (
  memory_id uuid,
  source_id uuid,
  label text,
  target_id uuid,
  PRIMARY KEY (memory_id, source_id, label, target_id)
);

CREATE INDEX relations_source ON memory.relations (source_id);

CREATE INDEX relations_target ON memory.relations (target_id);

CREATE PROPERTY GRAPH memory.graph
  VERTEX TABLES (
    memory.memories KEY (id) LABEL memory PROPERTIES (
      id, ordinal, scope, key, text, kind, speaker, thread, at, importance, expires_at, superseded_at, metadata
    ),
    memory.entities KEY (id) LABEL entity
  )
  EDGE TABLES (
    memory.mentions KEY (memory_id, entity_id)
      SOURCE KEY (memory_id) REFERENCES memories (id)
      DESTINATION KEY (entity_id) REFERENCES entities (id)
      LABEL mentions,
    memory.relations KEY (memory_id, source_id, label, target_id)
      SOURCE KEY (source_id) REFERENCES entities (id)
      DESTINATION KEY (target_id) REFERENCES entities (id)
      LABEL relation
  );
