-- A small made-up woodland, for the examples.
CREATE SCHEMA wood;

CREATE TABLE wood.plots (
  id int PRIMARY KEY,
  name text NOT NULL UNIQUE,
  species text NOT NULL,
  survey jsonb NOT NULL,
  habitat vector(3) NOT NULL -- light, moisture, slope
);
INSERT INTO wood.plots VALUES
  (1, 'Long Copse', 'hazel', '{"soil": {"kind": "clay", "ph": 6.5}, "wildlife": ["dormouse", "nightingale"]}', '[0.6, 0.5, 0.1]'),
  (2, 'Withy Bed', 'willow', '{"soil": {"kind": "silt", "ph": 7.1}, "wildlife": ["otter", "warbler"]}', '[0.8, 1.0, 0.0]'),
  (3, 'High Hanger', 'chestnut', '{"soil": {"kind": "sand", "ph": 5.2}, "wildlife": ["dormouse", "nightjar", "adder"]}', '[0.9, 0.2, 0.8]'),
  (4, 'Alder Carr', 'alder', '{"soil": {"kind": "peat", "ph": 5.8}, "wildlife": ["woodcock"]}', '[0.3, 0.9, 0.0]');
CREATE INDEX ON wood.plots USING gin (survey);
CREATE INDEX ON wood.plots USING hnsw (habitat vector_cosine_ops);

CREATE TABLE wood.harvests (
  plot_id int REFERENCES wood.plots,
  year int,
  poles int NOT NULL CHECK (poles >= 0),
  PRIMARY KEY (plot_id, year)
);
INSERT INTO wood.harvests VALUES
  (1, 2011, 820), (1, 2018, 960), (1, 2025, 1100), (2, 2023, 400), (2, 2024, 380), (2, 2025, 450), (3, 2020, 640);

CREATE TABLE wood.notes (
  id int PRIMARY KEY,
  body text NOT NULL,
  words tsvector GENERATED ALWAYS AS (to_tsvector('english', body)) STORED
);
INSERT INTO wood.notes (id, body) VALUES
  (1, 'Deer browsed the new shoots, so the deer fence needs mending.'),
  (2, 'Bluebells are flowering where the hazel was cut last winter.'),
  (3, 'Fenced the willow before any deer found it.'),
  (4, 'The chestnut shoots grew two metres in one summer.');
CREATE INDEX ON wood.notes USING gin (words);

CREATE TABLE wood.tracks (
  start_id int REFERENCES wood.plots,
  end_id int REFERENCES wood.plots,
  metres int NOT NULL,
  PRIMARY KEY (start_id, end_id)
);
INSERT INTO wood.tracks VALUES (1, 2, 300), (2, 4, 150), (4, 3, 700), (3, 1, 500);

CREATE PROPERTY GRAPH wood.map
  VERTEX TABLES (wood.plots LABEL plot PROPERTIES (id, name))
  EDGE TABLES (
    wood.tracks SOURCE KEY (start_id) REFERENCES plots (id) DESTINATION KEY (end_id) REFERENCES plots (id) LABEL track
  );
