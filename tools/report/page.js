// The players share one position, so that starting another compares the same moment.
"use strict";
const plots = /** @type {HTMLElement} */ (document.getElementById("plots"));
const seconds = Number(plots.dataset.seconds);
const players = [...document.querySelectorAll("audio")];
let position = 0;

/** @param {number} time */
function moveCursor(time) {
  position = time;
  plots.style.setProperty("--at", `${Math.min(100, (100 * time) / seconds)}%`);
}

/** @param {HTMLAudioElement} player */
function follow(player) {
  if (player.paused) return;
  moveCursor(player.currentTime);
  requestAnimationFrame(() => follow(player));
}

/** @param {HTMLAudioElement} player */
function takeOver(player) {
  for (const other of players) if (other !== player) other.pause();
  if (position < player.duration - 0.2 && Math.abs(player.currentTime - position) > 0.1) {
    player.currentTime = position;
  }
  follow(player);
}

for (const player of players) {
  player.addEventListener("play", () => takeOver(player));
  player.addEventListener("ended", () => moveCursor(0));
  player.addEventListener("seeking", () => {
    if (player.currentTime < player.duration) moveCursor(player.currentTime);
  });
}

for (const plot of plots.querySelectorAll("div.plot")) {
  plot.addEventListener("click", (event) => {
    const box = plot.getBoundingClientRect();
    const share = (/** @type {MouseEvent} */ (event).clientX - box.left) / box.width;
    moveCursor(seconds * Math.max(0, share));
    for (const player of players) player.currentTime = position;
  });
}
