/**
 * @typedef {object} Theme
 * @property {string} name
 * @property {string} paper
 * @property {string} ink
 * @property {string} muted for the background's spikes
 * @property {string} faint for rules and unobserved time
 * @property {string[]} palette
 */

/**
 * The colours of the still figures.
 * @type {Theme}
 */
export const lightTheme = {
  name: "light", paper: "#ffffff", ink: "#222222", muted: "#a8a8a8", faint: "#e6e6e6",
  palette: ["#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9",
    "#332288", "#999933", "#882255", "#117733", "#44aa99", "#aa4499"],
};

/**
 * The same hues, lightened until they stand out from dark paper.
 * @type {Theme}
 */
export const darkTheme = {
  name: "dark", paper: "#16181d", ink: "#e8e8e8", muted: "#7d828b", faint: "#2e323a",
  palette: ["#ff8a3d", "#3d9fe8", "#1fc797", "#e592c1", "#f5c542", "#9ad8fa",
    "#9887f5", "#c4c45c", "#d9628f", "#58b368", "#6fd6c5", "#d67cc8"],
};

/**
 * Returns the theme of the surrounding page, judged by the colour of its text. That works alike in
 * Jupyter, in VS Code and in a page that follows the system.
 * @param {Element} root
 */
export function surroundingTheme(root) {
  const colour = getComputedStyle(root.parentElement ?? document.body).color;
  const [red, green, blue] = (colour.match(/[\d.]+/g) ?? []).map(Number);
  return (red + green + blue) / 3 > 128 ? darkTheme : lightTheme;
}

/**
 * @param {Theme} theme
 * @param {number} group from 0
 */
export function groupColour(theme, group) {
  return theme.palette[group % theme.palette.length];
}

/**
 * Returns a colour as an opaque pixel of a Bitmap.
 * @param {string} colour such as #d55e00
 */
export function pixelOf(colour) {
  const [red, green, blue] = channels(colour);
  return 0xff << 24 | blue << 16 | green << 8 | red;
}

/**
 * Returns red, green and blue, from 0 to 255.
 * @param {string} colour such as #d55e00
 */
export function channels(colour) {
  return [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
}
