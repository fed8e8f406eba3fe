// Places a small graph. Forces give it a shape, which is then turned to the angle at which labels overlap least.
import { forceCollide, forceLink, forceManyBody, forceSimulation, forceX, forceY } from "d3-force";

export const [WIDTH, HEIGHT] = [330, 300];
const [MARGIN_X, MARGIN_Y, ANGLES, LONGEST_STRETCH] = [40, 16, 36, 1.8];

export interface Box {
  x: number;
  y: number;
  width: number;
  height: number;
}

export interface Link<Node extends Box = Box> {
  source: Node;
  target: Node;
  label: string;
}

export function labelBox({ source, target, label }: Link): Box {
  return { x: (source.x + target.x) / 2, y: (source.y + target.y) / 2, width: label.length * 5.5, height: 12 };
}

function overlap(a: Box, b: Box): number {
  const breathingRoom = 10;
  const across = (a.width + b.width) / 2 + breathingRoom - Math.abs(a.x - b.x);
  const down = (a.height + b.height) / 2 + breathingRoom - Math.abs(a.y - b.y);
  return Math.max(0, across) * Math.max(0, down);
}

function stretch(nodes: Box[], axis: "x" | "y", size: number, margin: number): void {
  const places = nodes.map((node) => node[axis]);
  const [least, most] = [Math.min(...places), Math.max(...places)];
  const scale = Math.min(LONGEST_STRETCH, (size - 2 * margin) / (most - least));
  for (const node of nodes) node[axis] = size / 2 + (node[axis] - (least + most) / 2) * scale;
}

/** Sets each node's `x` and `y`, the same way every time. */
export function layOut(nodes: Box[], links: Link[]): void {
  forceSimulation(nodes)
    .force("link", forceLink(links).distance(70))
    .force("charge", forceManyBody().strength(-420))
    .force("collide", forceCollide(36))
    .force("x", forceX().strength(0.1))
    .force("y", forceY().strength(0.1))
    .stop()
    .tick(300);
  const shape = nodes.map(({ x, y }) => ({ x, y }));

  function turn(step: number): number {
    const [sin, cos] = [Math.sin((Math.PI * step) / ANGLES), Math.cos((Math.PI * step) / ANGLES)];
    shape.forEach(({ x, y }, index) => Object.assign(nodes[index], { x: x * cos - y * sin, y: x * sin + y * cos }));
    stretch(nodes, "x", WIDTH, MARGIN_X);
    stretch(nodes, "y", HEIGHT, MARGIN_Y);
    const boxes = [...nodes, ...links.filter(({ label }) => label).map(labelBox)];
    return boxes.flatMap((a, index) => boxes.slice(index + 1).map((b) => overlap(a, b))).reduce((a, b) => a + b, 0);
  }

  const overlaps = Array.from({ length: ANGLES }, (_, step) => turn(step));
  turn(overlaps.indexOf(Math.min(...overlaps)));
}
