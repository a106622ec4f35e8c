/** @import { SceneData } from "./types.js" */
import { button, element, toggle } from "./dom.js";
import { darkTheme, groupColour, lightTheme, surroundingTheme } from "./theme.js";

// The legend has a key for at most this many groups.
const mostKeys = 40;
const callCopied = "The call was copied.";
const callSelected = "The call is selected, ready to copy.";
const callNews = [callCopied, callSelected];

/** What every view has around its canvases: controls, a legend, a tip, notes and a theme. */
export class Shell {
  controls = element("div", "spk-row");
  legend = element("div", "spk-row");
  body = element("div", "spk-body");
  tip = element("div", "spk-tip");
  status = element("div", "spk-status");
  call = element("input", "spk-call");
  help = element("p", "spk-help");
  /** @type {(() => void)[]} */
  painters = [];
  drawPending = false;
  themeChosen = false;

  /**
   * @param {HTMLElement} root
   * @param {SceneData} scene
   */
  constructor(root, scene) {
    this.root = root;
    this.scene = scene;
    this.theme = surroundingTheme(root);
    /** The names of the groups, after that of the background. */
    this.names = [scene.background, ...scene.groups];
    /** The same, each with its kind if it has one. */
    this.labels = this.names.map((name, index) => {
      const kind = scene.kinds?.[index - 1];
      return kind ? `${name} (${kind})` : name;
    });
    /** Whether each of those is shown. */
    this.shown = this.names.map((name) => !scene.state.hidden.includes(name));
    /** @type {Map<number, HTMLElement>} */
    this.swatches = new Map();
    this.tip.hidden = true;
    this.tip.setAttribute("role", "tooltip");
    this.status.setAttribute("role", "status");
    this.call.hidden = true;
    this.call.readOnly = true;
    this.call.setAttribute("aria-label", "The call that draws this view");
    this.help.hidden = true;
    const notes = element("p", "spk-notes", scene.notes.join(" "));
    this.panel = element("div", scene.alone ? "spk-panel spk-alone" : "spk-panel",
      element("div", "spk-title", scene.title), notes, this.controls, this.call, this.help, this.legend,
      this.status, this.body, this.tip);
    this.addLegend();
  }

  addLegend() {
    const listed = this.names.map((_, index) => index).slice(1, 1 + mostKeys);
    for (const index of this.scene.background ? [...listed, 0] : listed) {
      const key = toggle(this.labels[index], this.shown[index], (pressed) => {
        this.shown[index] = pressed;
        this.redraw();
      });
      const swatch = element("span", "spk-swatch");
      key.prepend(swatch);
      this.swatches.set(index, swatch);
      this.legend.append(key);
    }
  }

  /**
   * Adds the controls that all views share, and takes the still figure's place.
   * @param {() => string} describeView the calls, after View(), that give the present view
   * @param {string} help
   */
  open(describeView, help) {
    this.help.textContent = help;
    this.describeView = describeView;
    this.controls.append(
      button("Window(…)", "Give the call that draws this view as a figure (w)", () => this.offerCall()),
      button("Theme", "Switch between light and dark", () => {
        this.themeChosen = true;
        this.theme = this.theme === darkTheme ? lightTheme : darkTheme;
        this.redraw();
      }),
      button("Keys", "List the gestures and keys", () => {
        this.help.hidden = !this.help.hidden;
      }));
    // A notebook would take plain keys for its own commands, such as deleting the cell.
    this.panel.addEventListener("keydown", (event) => {
      if (event.key === "Escape") this.hideTip();
      if (!event.ctrlKey && !event.metaKey && event.key !== "Escape") event.stopPropagation();
    });
    this.root.append(this.panel);
    this.root.classList.add("spk-live");
    this.watchSurroundings();
    this.draw();
  }

  watchSurroundings() {
    new ResizeObserver(() => this.redraw()).observe(this.body);
    const darkness = matchMedia("(prefers-color-scheme: dark)");
    const leave = new AbortController();
    const changed = () => {
      if (this.root.isConnected) {
        this.redraw();
      } else { // the cell was run again, and the page should let go of its spikes
        observer.disconnect();
        leave.abort();
      }
    };
    const observer = new MutationObserver(changed);
    observer.observe(document.body, { attributes: true });
    darkness.addEventListener("change", changed, { signal: leave.signal });
    window.addEventListener("resize", changed, { signal: leave.signal });
  }

  hasAttention() {
    return this.scene.alone || this.panel.matches(":focus-within");
  }

  /** @param {number} index 0 for the background, or 1 + a group */
  colour(index) {
    if (index > 0) return groupColour(this.theme, index - 1);
    return this.scene.groups.length > 0 ? this.theme.muted : this.theme.ink;
  }

  /** Draws before the next frame, once however often it is asked. */
  redraw() {
    if (this.drawPending) return;
    this.drawPending = true;
    requestAnimationFrame(() => {
      this.drawPending = false;
      this.draw();
    });
  }

  draw() {
    if (!this.themeChosen) this.theme = surroundingTheme(this.root);
    if (this.panel.dataset.theme !== this.theme.name) {
      this.panel.dataset.theme = this.theme.name;
      for (const name of /** @type {const} */ (["paper", "ink", "muted", "faint"])) {
        this.panel.style.setProperty(`--spk-${name}`, this.theme[name]);
      }
      this.swatches.forEach((swatch, index) => swatch.style.setProperty("background", this.colour(index)));
    }
    const call = this.callText();
    if (!this.call.hidden && this.call.value !== call) {
      this.call.value = call;
      if (callNews.includes(this.status.textContent ?? "")) this.announce(""); // that was another call
    }
    // A hidden cell has no width.
    const narrowest = 150;
    if (this.body.clientWidth >= narrowest) this.painters.forEach((paint) => paint());
  }

  callText() {
    const others = this.scene.state.hidden.filter((name) => !this.names.includes(name));
    const hidden = [...this.names.filter((_, index) => !this.shown[index]), ...others];
    const hide = hidden.length > 0 ? goCall("Hide", hidden) : "";
    return `${this.scene.variable}.View()${hide}${this.describeView?.()}.Figure().Show()`;
  }

  offerCall() {
    this.call.hidden = false;
    this.call.value = this.callText();
    this.call.focus({ preventScroll: true });
    this.call.select();
    const selected = () => this.announce(callSelected);
    if (navigator.clipboard) {
      navigator.clipboard.writeText(this.call.value).then(() => this.announce(callCopied), selected);
    } else {
      selected();
    }
  }

  /** @param {string} text for the line above the view, which screen readers speak */
  announce(text) {
    this.status.textContent = text;
  }

  /**
   * Shows lines beside a place on a canvas, on whichever side has more room. No lines hide the tip.
   * @param {HTMLCanvasElement} canvas
   * @param {number} x
   * @param {number} y
   * @param {string[]} lines
   */
  showTip(canvas, x, y, lines) {
    const gap = 14;
    this.tip.replaceChildren(...lines.map((line) => element("div", "", line)));
    this.tip.hidden = lines.length === 0;
    const left = x < canvas.clientWidth / 2 ? x + gap : x - gap - this.tip.offsetWidth;
    const top = y < canvas.clientHeight / 2 ? y + gap : y - gap - this.tip.offsetHeight;
    this.tip.style.left = `${Math.max(canvas.offsetLeft + left, 0)}px`;
    this.tip.style.top = `${Math.max(canvas.offsetTop + top, 0)}px`;
  }

  hideTip() {
    this.tip.hidden = true;
  }
}

/**
 * Writes a method's call with strings, whose JSON is also valid Go.
 * @param {string} method
 * @param {string[]} names
 */
export function goCall(method, names) {
  return `.${method}(${names.map((name) => JSON.stringify(name)).join(", ")})`;
}
