// Sends what the user does to the server, and shows what comes back. All the rules are on the server.

import { isUnsent, morph, morphChildren } from "./morph.js";

const TYPING_PAUSE_MS = 800;
const PROGRESS_MS = 600;
const NOT_YET = 202;
const byId = (id) => document.getElementById(id);

function notify(text) {
  byId("notice").firstElementChild.textContent = text;
  byId("notice").hidden = !text;
}

async function ask(address, request) {
  const response = await fetch(address, request).catch(() => {
    throw new Error("The page cannot reach altreport. Start `altreport open` again; your study is saved.");
  });
  const text = await response.text();
  if (!response.ok) throw new Error(text);
  return response.status === NOT_YET ? null : text;
}

const parsed = (html) => new DOMParser().parseFromString(html, "text/html");

// One request at a time, in the order in which things were done.
let queue = Promise.resolve();
let waiting = 0;
function inTurn(task) {
  document.body.ariaBusy = String(++waiting > 0);
  queue = queue
    .then(task)
    .catch((error) => notify(error.message))
    .finally(() => (document.body.ariaBusy = String(--waiting > 0)));
}

// Files: at the start they make a new study, and in a study they take the place of its data.

function open(address, body) {
  inTurn(async () => location.assign(JSON.parse(await ask(address, { method: "POST", body })).address));
}

function upload(files) {
  const limit = Number(document.body.dataset.limit);
  if (files.some((file) => file.size > limit)) {
    return notify(`The file is over the limit of ${limit.toLocaleString("en")} bytes.`);
  }
  if (!files.length) return;
  const body = new FormData();
  for (const file of files) body.append("files", file);
  if (byId("home")) open(byId("home").dataset.drop, body);
  else inTurn(async () => show(await ask(byId("study").dataset.drop, { method: "POST", body })));
}

function takeFiles() {
  document.addEventListener("change", ({ target }) => {
    if (target !== byId("files")) return;
    upload([...target.files]);
    target.value = "";
  });
  for (const kind of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(kind, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dragging", kind === "dragover");
      if (kind === "drop") upload([...event.dataTransfer.files]);
    });
  }
}

function startHome() {
  const uploadCells = (text) => upload([new File([text], "pasted.txt")]);
  byId("read-pasted").addEventListener("click", () => uploadCells(byId("pasted").value));
  document.addEventListener("paste", ({ target, clipboardData }) => {
    const text = clipboardData.getData("text/plain");
    if (target === byId("pasted")) return;
    if (text.trim()) uploadCells(text);
    else upload([...clipboardData.files]);
  });
  document.addEventListener("click", ({ target }) => target.dataset.example && open(target.dataset.example));
  takeFiles();
}

// A study

const earlierTexts = [];

function show(html, { isUndo = false } = {}) {
  const page = parsed(html);
  const text = byId("text").defaultValue;
  if (!isUndo && text !== page.getElementById("text").defaultValue) earlierTexts.push(text);
  const focused = document.activeElement;
  const wasAsking = byId("questions").contains(focused);
  const hadFault = byId("sheet")?.querySelector(".fault");
  document.title = page.title;
  morph(byId("place"), page.getElementById("place"));
  morph(byId("study"), page.getElementById("study"));
  if (wasAsking) (byId("questions").querySelector("button, input") ?? byId("next").firstElementChild)?.focus({ preventScroll: true });
  if (focused.dataset.then && !focused.isConnected) byId(focused.dataset.then)?.focus({ preventScroll: true });
  if (!hadFault && byId("sheet")?.querySelector(".fault")) scrollToFault();
  notify(byId("study").dataset.notice);
  settle();
}

function scrollToFault() {
  const fault = byId("sheet").querySelector(".fault");
  byId("sheet").scrollTop = fault ? fault.offsetTop - byId("sheet").clientHeight * 0.6 : 0;
}
function settle() {
  history.replaceState(null, "", byId("study").dataset.address); // which also takes the token out of sight
  loadAnswer([...document.querySelectorAll("[data-load]")]);
  followReport();
}

// Fills in the answer, and then its plot. Until there is one, the server says to ask again.
async function loadAnswer(parts) {
  const addresses = parts.map((part) => part.dataset.load);
  for (const part of parts) delete part.dataset.load;
  for (const [at, part] of parts.entries()) {
    try {
      let html = null;
      while (html === null && part.isConnected) html = await ask(addresses[at]);
      part.innerHTML = html;
    } catch (error) {
      const problem = Object.assign(document.createElement("pre"), { className: "problem", textContent: error.message });
      return part.replaceChildren(problem);
    }
  }
}

let following;
let asked = 0;
async function followReport(address = byId("report").dataset.follow, request = {}) {
  const turn = ++asked;
  clearTimeout(following);
  try {
    const html = await ask(address, request);
    if (turn !== asked) return;
    const hadFocus = byId("report").contains(document.activeElement);
    morphChildren(byId("report"), parsed(html).body);
    if (hadFocus && !byId("report").contains(document.activeElement)) byId("report").querySelector("a, button")?.focus();
    if (byId("running")) following = setTimeout(followReport, PROGRESS_MS);
  } catch (error) {
    notify(error.message);
  }
}

function change(action, about, value) {
  const { change: address, version, row } = byId("study").dataset;
  return ask(`${address}&row=${row}`, { method: "POST", body: JSON.stringify({ action, about, value, version }) });
}

async function undo() {
  if (!earlierTexts.length) return notify("There is nothing to undo since this page was loaded.");
  show(await change("text", [], earlierTexts.at(-1)), { isUndo: true });
  earlierTexts.pop();
}

function send(control) {
  const { action, about } = control.dataset;
  const value = control.matches("button") ? "" : control.value;
  if (control.matches("input, textarea")) control.sent = value;
  inTurn(async () => {
    try {
      show(await change(action, JSON.parse(about), value));
    } catch (error) {
      // The study is as it was, so the control must not seem to say otherwise. Typed text is never thrown away.
      if (action === "text") delete control.sent;
      else await turnTo(byId("study").dataset.row);
      throw error;
    }
  });
}

async function turnTo(row) {
  show(await ask(`${byId("study").dataset.address}&row=${row}`));
}

function startStudy() {
  const isTyped = (control) => control.matches("input[data-action], textarea[data-action]");
  const sendTyped = (control) => isTyped(control) && isUnsent(control) && send(control);
  let pause;
  document.addEventListener("input", ({ target }) => {
    clearTimeout(pause);
    if (target === byId("text")) pause = setTimeout(sendTyped, TYPING_PAUSE_MS, target);
  });
  // An arrow key passes through the choices of a closed list, and only the one at which it stops is meant.
  let isPassing = false;
  let passed = null;
  const commit = (control) => {
    if (control === passed) send(control);
    else sendTyped(control);
    passed = null;
  };
  document.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.target === passed) event.preventDefault();
    if (event.key === "Enter" && !event.target.matches("textarea")) return commit(event.target);
    isPassing = true;
    setTimeout(() => (isPassing = false));
  });
  document.addEventListener("change", ({ target }) => {
    if (!target.matches("select")) return;
    passed = target;
    if (!isPassing) commit(target);
  });
  document.addEventListener("focusout", ({ target }) => commit(target));
  document.addEventListener("click", ({ target }) => {
    if (!target.matches("button")) return;
    const { action, post, row } = target.dataset;
    if (action) send(target);
    if (target === byId("undo")) inTurn(undo);
    if (post) inTurn(() => followReport(post, { method: "POST" }));
    if (row) {
      inTurn(async () => {
        await turnTo(row);
        scrollToFault();
      });
    }
  });
  addEventListener("beforeunload", (event) => {
    if (waiting || [...document.querySelectorAll("input, textarea")].some(isUnsent)) event.preventDefault();
  });
  takeFiles();
  if (byId("sheet")) scrollToFault();
  settle();
}

byId("notice").lastElementChild.addEventListener("click", () => notify(""));
if (byId("home")) startHome();
if (byId("study")) startStudy();
