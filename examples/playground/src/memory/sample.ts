// A made-up conversation between made-up people, and the facts that an agent might draw from it.
import type { Entry } from "coppice-memory";

const CHATS: Record<string, [speaker: string, text: string][]> = {
  "2025-03-03T12:30Z": [
    ["Sam", "How was the weekend?"],
    ["Dana", "Busy! We adopted a dog on Saturday."],
    ["Sam", "What breed is he?"],
    ["Dana", "A beagle. We named him Biscuit, and he has already eaten a sock."],
    ["Sam", "Does he get on with the neighbours?"],
    ["Dana", "Theo next door adores him, and walks him when I work late."],
  ],
  "2025-06-17T12:15Z": [
    ["Dana", "Big news: I left the print shop and start at Fernhill Nursery in July."],
    ["Sam", "Congratulations! What will you do there?"],
    ["Dana", "Grow hazel and willow for hedges. It means moving to Bristol."],
    ["Sam", "Will you miss Leeds?"],
    ["Dana", "Mostly the Thursday pottery class. I never finished my teapot."],
  ],
  "2025-10-14T12:10Z": [
    ["Dana", "My sister Mia is visiting on Friday, and I want to take her out to dinner."],
    ["Sam", "Is there anything that you can't eat?"],
    ["Dana", "Peanuts. Even a trace sends me to hospital."],
    ["Sam", "And what does Mia enjoy?"],
    ["Dana", "Anything with mushrooms, and somewhere quiet after a week of night shifts."],
  ],
};

const [MARCH, JUNE, OCTOBER] = Object.keys(CHATS);

const FACTS: Entry[] = [
  { at: "2021-09-01T12:00Z", key: "home", text: "Dana lives in York" },
  { at: "2023-04-10T12:00Z", key: "home", text: "Dana lives in Leeds" },
  { at: JUNE, key: "home", text: "Dana lives in Bristol", relations: [["Dana", "lives in", "Bristol"]] },
  { at: "2023-04-10T12:00Z", key: "job", text: "Dana runs the press at a print shop" },
  { at: JUNE, key: "job", text: "Dana grows trees at Fernhill", relations: [["Dana", "works at", "Fernhill"]] },
  { at: OCTOBER, key: "dinner", text: "Friday's dinner is not booked yet" },
  { at: MARCH, text: "Biscuit is Dana's beagle", relations: [["Dana", "owns", "Biscuit"]] },
  { at: MARCH, text: "Theo walks Biscuit", relations: [["Theo", "walks", "Biscuit"]] },
  { at: OCTOBER, text: "Dana's sister is Mia", relations: [["Dana", "sister", "Mia"]] },
  { at: OCTOBER, text: "Mia works at the Harbour Clinic", relations: [["Mia", "works at", "Harbour Clinic"]] },
  { at: OCTOBER, kind: "avoids", text: "Dana is allergic to peanuts", relations: [["Dana", "allergic to", "peanuts"]] },
  { at: OCTOBER, kind: "avoids", text: "Mia can't stand loud music" },
  { at: OCTOBER, kind: "likes", text: "Mia loves mushrooms", relations: [["Mia", "loves", "mushrooms"]] },
  { at: OCTOBER, kind: "likes", text: "Dana is fond of noodles" },
  { at: OCTOBER, kind: "likes", text: "Dana prefers a table on a terrace" },
  { at: OCTOBER, kind: "likes", text: "Dana picks places that welcome dogs" },
];

const TURNS = Object.entries(CHATS).flatMap(([at, chat]) =>
  chat.map(([speaker, text]) => ({ text, speaker, at, thread: at })),
);

export const SAMPLE_MARK = { sample: true };

export const SAMPLE: Entry[] = [...TURNS, ...FACTS].map((entry) => ({ ...entry, metadata: SAMPLE_MARK }));

export const QUESTIONS = ["What can't Dana eat?", "What breed is Dana's dog?", "Where does Dana's sister work?"];
