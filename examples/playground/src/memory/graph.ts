// A drawing of the most mentioned entities, and of what links them.
import type { Database, Memory } from "coppice-memory";
import { h, panel, redraw, svg } from "../ui/dom.js";
import { emptyNote } from "../ui/feedback.js";
import { count, shorten } from "../ui/format.js";
import { type Box, HEIGHT, labelBox, layOut, type Link, WIDTH } from "./graph-layout.js";
import type { Panel, Workspace } from "./workspace.js";

const [MOST_ENTITIES, MOST_LINKS, LONGEST_LABEL] = [14, 18, 14];

interface Entity extends Box {
  id: string;
  name: string;
  mentions: number;
}

function readGraph(db: Database): { entities: Entity[]; links: Link[] } {
  const entities = db.sql<Entity>`
    SELECT e.id, e.name, count(*) AS mentions
    FROM memory.entities e JOIN memory.mentions n ON n.entity_id = e.id JOIN memory.memories m ON m.id = n.memory_id
    WHERE m.superseded_at IS NULL
    GROUP BY e.id, e.name ORDER BY mentions DESC, e.name LIMIT ${MOST_ENTITIES}`.rows;
  for (const entity of entities) {
    Object.assign(entity, { width: 20 + Math.min(entity.name.length, LONGEST_LABEL) * 6.2, height: 22 });
  }
  const byId = new Map(entities.map((entity) => [entity.id, entity]));
  const ids = [...byId.keys()];
  // Entities that one memory mentions are linked, under the name of their relation if it states one.
  const pairs = db.sql<{ a: string; b: string; label: string | null }>`
    SELECT a.entity_id AS a, b.entity_id AS b, min(r.label) AS label
    FROM memory.mentions a
    JOIN memory.mentions b ON b.memory_id = a.memory_id AND b.entity_id > a.entity_id
    JOIN memory.memories m ON m.id = a.memory_id AND m.superseded_at IS NULL
    LEFT JOIN memory.relations r ON r.memory_id = m.id
      AND r.source_id IN (a.entity_id, b.entity_id) AND r.target_id IN (a.entity_id, b.entity_id)
    WHERE a.entity_id = ANY (${ids}) AND b.entity_id = ANY (${ids})
    GROUP BY 1, 2 ORDER BY count(*) DESC, 1, 2 LIMIT ${MOST_LINKS}`.rows;
  return {
    entities,
    links: pairs.map(({ a, b, label }) => ({
      source: byId.get(a)!,
      target: byId.get(b)!,
      label: shorten(label ?? "", LONGEST_LABEL),
    })),
  };
}

function edge(link: Link): SVGElement {
  const { source, target, label } = link;
  const { x, y } = labelBox(link);
  return svg(
    "g",
    { class: "edge" },
    svg("line", { x1: source.x, y1: source.y, x2: target.x, y2: target.y }),
    svg("text", { x, y }, label),
  );
}

function node(
  workspace: Workspace,
  { id, name, mentions, x, y, width, height }: Entity,
  mostMentions: number,
): SVGElement {
  const isSelected = workspace.subject.entity === name;
  const element = svg(
    "g",
    {
      class: mentions > Math.max(2, mostMentions / 3) ? "node hub" : "node",
      transform: `translate(${x} ${y})`,
      role: "button",
      tabindex: 0,
      "aria-label": `${name}, ${count(mentions, "mention")}`,
      "aria-pressed": String(isSelected),
      "data-key": id,
    },
    svg("rect", { x: -width / 2, y: -height / 2, width, height, rx: height / 2 }),
    svg("text", {}, shorten(name, LONGEST_LABEL)),
  );
  const toggle = (): void => void workspace.look(isSelected ? {} : { entity: name });
  element.addEventListener("click", toggle);
  element.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    toggle();
  });
  return element;
}

export function graphPanel(workspace: Workspace): Panel {
  const figure = h("div");

  function draw(memory: Memory): void {
    const { entities, links } = readGraph(memory.db);
    if (entities.length === 0)
      return redraw(figure, emptyNote("No entities yet", "Name some when you remember, and they are drawn here."));
    layOut(entities, links);
    const nodes = entities.map((entity) => node(workspace, entity, entities[0].mentions));
    redraw(
      figure,
      svg("svg", { class: "graph", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "group" }, ...links.map(edge), ...nodes),
    );
  }

  return { element: panel("Entities", h("span", { class: "muted" }, "Pick one to see its memories"), figure), draw };
}
