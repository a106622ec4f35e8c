function (id) {
  const box = document.getElementById(id);
  const sliders = [...box.querySelectorAll("input")];
  let count = 0, done = false;
  const report = () => {
    for (const slider of sliders) {
      slider.nextSibling.textContent = JSON.parse(slider.dataset.values)[slider.value];
    }
    // The clock keeps counts rising when the sliders are shown a second time.
    count = Math.max(count + 1, Date.now());
    globalThis.gonb_comm?.send(id, JSON.stringify({ count, at: sliders.map((slider) => slider.valueAsNumber), done }));
  };
  box.addEventListener("input", report);
  box.querySelector("button").addEventListener("click", () => {
    done = true;
    report();
  });
  // Jupyter would take the arrow keys for moving between cells.
  box.addEventListener("keydown", (event) => event.stopPropagation());
  const heartbeat = setInterval(() => (box.isConnected ? report() : clearInterval(heartbeat)), 1000);
  report();
}
