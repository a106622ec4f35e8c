/** @import { Shell } from "./shell.js" */

/**
 * What a canvas does with the pointer and the keys. Places are in its CSS pixels.
 * @typedef {object} Gestures
 * @property {(x: number, y: number, factor: number, other: boolean) => void} zoom other is true with Shift held
 * @property {(dx: number, dy: number, x: number) => void} drag
 * @property {(x: number) => void} [press]
 * @property {(x: number, y: number) => string[]} [describe] lines for the tip
 * @property {Record<string, () => void>} keys by the event's key, with "Shift+" before an arrow if it is held
 */

// A notch of a wheel is about 100 pixels, and zooms by a fifth.
const zoomPerPixel = 0.002;
const pixelsInALine = 33;
export const keyZoom = 1.5;
export const keyPan = 0.2;

/**
 * Returns a canvas that takes the focus, and answers to the wheel, the pointer and the keys.
 * @param {Shell} shell
 * @param {string} className
 * @param {string} label for screen readers
 * @param {Gestures} gestures
 */
export function interactiveCanvas(shell, className, label, gestures) {
  const canvas = document.createElement("canvas");
  canvas.className = className;
  canvas.tabIndex = 0;
  canvas.setAttribute("role", "application");
  canvas.setAttribute("aria-label", label);
  followWheel(canvas, shell, gestures);
  followPointer(canvas, shell, gestures);
  canvas.addEventListener("keydown", (event) => {
    const shifted = event.shiftKey && event.key.startsWith("Arrow");
    const action = gestures.keys[shifted ? `Shift+${event.key}` : event.key];
    if (action && !event.ctrlKey && !event.metaKey && !event.altKey) {
      event.preventDefault();
      shell.hideTip();
      action();
      shell.redraw();
    }
  });
  return canvas;
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {MouseEvent} event
 */
function placeOn(canvas, event) {
  const bounds = canvas.getBoundingClientRect();
  return { x: event.clientX - bounds.left, y: event.clientY - bounds.top };
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Shell} shell
 * @param {Gestures} gestures
 */
function followWheel(canvas, shell, gestures) {
  canvas.addEventListener("wheel", (event) => {
    shell.hideTip();
    // Within a longer page the wheel goes on scrolling, until the viewer is clicked. A pinch comes with Ctrl.
    if (!shell.hasAttention() && !event.ctrlKey) return;
    event.preventDefault();
    const { x, y } = placeOn(canvas, event);
    const unit = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : pixelsInALine;
    const sideways = Math.abs(event.deltaX) > Math.abs(event.deltaY);
    if (sideways && !event.shiftKey) {
      gestures.drag(-event.deltaX * unit, 0, x);
    } else {
      // With Shift held, browsers turn the wheel sideways.
      const pixels = unit * (sideways ? event.deltaX : event.deltaY);
      gestures.zoom(x, y, Math.exp(zoomPerPixel * pixels), event.shiftKey);
    }
    shell.redraw();
  }, { passive: false });
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Shell} shell
 * @param {Gestures} gestures
 */
function followPointer(canvas, shell, gestures) {
  /** @type {{x: number, y: number} | null} */
  let held = null;
  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0 || !event.isPrimary) return;
    held = placeOn(canvas, event);
    canvas.setPointerCapture(event.pointerId);
    canvas.focus({ preventScroll: true });
    gestures.press?.(held.x);
    shell.redraw();
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!event.isPrimary) return;
    const place = placeOn(canvas, event);
    if (held) {
      gestures.drag(place.x - held.x, place.y - held.y, place.x);
      held = place;
      shell.hideTip();
      shell.redraw();
    } else {
      shell.showTip(canvas, place.x, place.y, gestures.describe?.(place.x, place.y) ?? []);
    }
  });
  canvas.addEventListener("lostpointercapture", () => {
    held = null;
  });
  canvas.addEventListener("pointerleave", () => shell.hideTip());
}
