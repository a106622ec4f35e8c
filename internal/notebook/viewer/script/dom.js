// Users' text reaches the page only as textContent or as an attribute's value, never as markup.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/**
 * @param {string} text
 * @param {string} hint
 * @param {() => void} action
 */
export function button(text, hint, action) {
  const made = element("button", "", text);
  made.type = "button";
  made.title = hint;
  made.addEventListener("click", action);
  return made;
}

/**
 * Returns a button that stays pressed or not.
 * @param {string} text
 * @param {boolean} pressed
 * @param {(pressed: boolean) => void} change
 */
export function toggle(text, pressed, change) {
  const made = button(text, `Show or hide ${text}`, () => {
    pressed = !pressed;
    made.setAttribute("aria-pressed", String(pressed));
    change(pressed);
  });
  made.setAttribute("aria-pressed", String(pressed));
  return made;
}

/**
 * Returns a labelled list to choose from.
 * @param {string} label
 * @param {string[]} choices
 * @param {number} chosen
 * @param {(chosen: number) => void} change
 */
export function chooser(label, choices, chosen, change) {
  const select = element("select", "", ...choices.map((choice) => element("option", "", choice)));
  select.selectedIndex = chosen;
  select.setAttribute("aria-label", label);
  select.addEventListener("change", () => change(select.selectedIndex));
  return element("label", "", label, select);
}

/**
 * Returns the context of a canvas, cleared, sized to its place on the page, and measured in CSS pixels.
 * @param {HTMLCanvasElement} canvas
 * @param {number} height
 * @param {string} paper
 */
export function freshContext(canvas, height, paper) {
  const ratio = window.devicePixelRatio;
  canvas.style.height = `${height}px`;
  const width = canvas.clientWidth;
  if (canvas.width !== Math.round(width * ratio) || canvas.height !== Math.round(height * ratio)) {
    canvas.width = Math.round(width * ratio);
    canvas.height = Math.round(height * ratio);
  }
  const context = contextOf(canvas);
  context.setTransform(ratio, 0, 0, ratio, 0, 0);
  context.font = "11px system-ui, sans-serif";
  context.fillStyle = paper;
  context.fillRect(0, 0, width + 1, height + 1);
  return context;
}

/** @param {HTMLCanvasElement} canvas */
export function contextOf(canvas) {
  const context = canvas.getContext("2d");
  if (!context) throw new Error("this browser cannot draw on a canvas");
  return context;
}

/**
 * Runs a drawing function with all but a box masked.
 * @param {import("./types.js").Context} context
 * @param {import("./types.js").Box} box
 * @param {() => void} draw
 */
export function within(context, box, draw) {
  context.save();
  context.beginPath();
  context.rect(box.left, box.top, box.width, box.height);
  context.clip();
  draw();
  context.restore();
}

/** An image whose pixels are written one by one, and then stretched over a canvas. */
export class Bitmap {
  canvas = document.createElement("canvas");
  image = new ImageData(1, 1);
  /** The image's, by line, as 0xAABBGGRR. */
  pixels = new Int32Array(1);
  /** The image's size. Asking the image itself is a call into the browser, too slow for a loop. */
  columns = 1;
  lines = 1;

  /**
   * Makes the image transparent, and at least so large.
   * @param {number} width
   * @param {number} height
   */
  clear(width, height) {
    if (this.columns < width || this.columns > width + 2 || this.lines !== height) {
      this.image = new ImageData(width, height);
      this.pixels = new Int32Array(this.image.data.buffer);
      this.columns = width;
      this.lines = height;
      this.canvas.width = width;
      this.canvas.height = height;
    }
    this.pixels.fill(0);
  }

  /**
   * Sets a rectangle of whole pixels, as far as it lies within the image. Without a graphics card,
   * that takes a small share of the time of a canvas's fillRect.
   * @param {number} pixel
   * @param {number} left
   * @param {number} top
   * @param {number} width
   * @param {number} height
   */
  fill(pixel, left, top, width, height) {
    const { pixels, columns } = this;
    const right = Math.min(left + width, columns);
    const bottom = Math.min(top + height, this.lines);
    for (let y = Math.max(top, 0); y < bottom; y++) {
      for (let x = Math.max(left, 0); x < right; x++) pixels[y * columns + x] = pixel;
    }
  }

  /**
   * Draws the first columns of the image over a box.
   * @param {import("./types.js").Context} context
   * @param {number} columns
   * @param {import("./types.js").Box} box
   */
  drawOn(context, columns, { left, top, width, height }) {
    contextOf(this.canvas).putImageData(this.image, 0, 0);
    context.imageSmoothingEnabled = false;
    // Whole pixels spare the browser smoothing the edges.
    const [x, y] = [Math.round(left), Math.round(top)];
    context.drawImage(this.canvas, 0, 0, columns, this.lines,
      x, y, Math.round(left + width) - x, Math.round(top + height) - y);
  }
}
