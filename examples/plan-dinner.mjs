// An agent remembers a conversation, answers from it, tries two plans on branches and keeps the safe one.
// It runs as it is under Node and in a page.

const SCOPE = "user/dana";

const CHATS = {
  "2026-03-02T18:30Z": [
    ["Sam", "How was the weekend?"],
    ["Dana", "Busy! We adopted a dog on Saturday."],
    ["Sam", "What breed is he?"],
    ["Dana", "A beagle. We named him Biscuit."],
  ],
  "2026-04-14T12:10Z": [
    ["Dana", "My sister Mia is visiting on Friday, and I want to take her out to dinner."],
    ["Sam", "Is there anything that you can't eat?"],
    ["Dana", "Peanuts. Even a trace sends me to hospital."],
  ],
};

const FACTS = [
  { text: "Dana's sister is Mia", relations: [["Dana", "sister", "Mia"]] },
  { text: "Mia works at the harbour clinic", relations: [["Mia", "works at", "harbour clinic"]] },
  { text: "Dana has no dinner plans", key: "dinner" },
];

const QUESTIONS = ["What breed is Dana's dog?", "What can't Dana eat?", "Where does Dana's sister work?"];

const RESTAURANTS = [
  { name: "Satay House", signature: "peanuts" },
  { name: "Trattoria Nina", signature: "mushrooms" },
];

export async function planDinner(Memory, say) {
  const memory = await Memory.open();
  memory.db.exec("CREATE TABLE bookings (restaurant text PRIMARY KEY, seats int, memory_id uuid)");

  const turns = Object.entries(CHATS).flatMap(([at, chat]) =>
    chat.map(([speaker, text]) => ({ text, speaker, at, thread: at })),
  );
  await memory.remember([...turns, ...FACTS].map((entry) => ({ ...entry, scope: SCOPE })));
  say(`Remembered ${turns.length} turns and ${FACTS.length} facts.`);

  for (const question of QUESTIONS) {
    say(`\n${question}`);
    for (const hit of await memory.recall(question, { scope: SCOPE, k: 2 })) {
      say(`  ${hit.score.toFixed(1).padStart(4)}  ${hit.speaker ?? "fact"}: ${hit.text}`);
    }
  }

  say("\nTrying two plans, each on a branch:");
  const plans = [];
  for (const restaurant of RESTAURANTS) {
    const branch = await memory.exploreBranch(restaurant.name);
    const { id } = await branch.remember({ text: `Dinner is at ${restaurant.name}`, key: "dinner", scope: SCOPE });
    branch.db.execMut("INSERT INTO bookings VALUES ($1, 2, $2)", [restaurant.name, id]);
    plans.push({ ...restaurant, branch });
  }
  for (const { name, signature, branch } of plans) {
    const [warning] = await branch.recall(signature, { scope: SCOPE, k: 1 });
    await (warning ? memory.discardBranch(branch) : memory.commitBranch(branch));
    say(`  ${name}, known for ${signature}: ${warning ? `discarded ("${warning.text}")` : "committed"}`);
  }

  const history = await memory.history({ scope: SCOPE, key: "dinner" });
  say(`\nHistory of "dinner": ${history.map(({ text }) => text).join(" -> ")}`);

  const sql = "SELECT m.text, b.seats FROM bookings b JOIN memory.memories m ON m.id = b.memory_id";
  say(`\n${sql}\n  ${JSON.stringify(memory.db.query(sql).rows)}`);
  await memory.close();
}
