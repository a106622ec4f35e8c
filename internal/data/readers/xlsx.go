package readers

import (
	"archive/zip"
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/spikebook/spikebook/internal/data/formats/tree"
	"github.com/spikebook/spikebook/internal/data/recording"
)

const workbookPart = "xl/workbook.xml"

// Excel's own limits.
const (
	maxSheetRows    = 1 << 20
	maxSheetColumns = 1 << 14
)

// A workbook is an .xlsx file. Only its cells' values are read, and the formats that make them dates or times.
type workbook struct {
	archive *zip.Reader
	budget  *tree.Budget
	shared  []string
	styles  cellStyles
}

// sheetText is a string, whole or in runs of their own style.
type sheetText struct {
	Whole string   `xml:"t"`
	Runs  []string `xml:"r>t"`
}

func (t sheetText) String() string { return t.Whole + strings.Join(t.Runs, "") }

// readWorkbook reads the chosen sheet, or else the only one that holds spikes, by the
// rules for text tables.
func readWorkbook(archive *zip.Reader, budget *tree.Budget, options Options) (Recording, error) {
	w := workbook{archive: archive, budget: budget}
	names, parts, err := w.sheets()
	if err != nil {
		return Recording{}, err
	}
	if options.Variable != "" && !slices.Contains(names, options.Variable) {
		return Recording{}, fmt.Errorf("it has no sheet %q, only %s", options.Variable, recording.Excerpt(names))
	}
	var (
		found   Recording
		filled  []string
		failure error
	)
	for i, name := range names {
		if options.Variable != "" && name != options.Variable {
			continue
		}
		text, err := w.asText(parts[i])
		if err != nil {
			return Recording{}, fmt.Errorf("sheet %q: %w", name, err)
		}
		// A sheet without a digit holds notes, or nothing.
		if bytes.ContainsAny(text, "0123456789") {
			filled = append(filled, name)
			if len(filled) == 1 {
				within := options
				within.Variable = ""
				found, failure = readAs("the sheet " + name)(readLines(bytes.NewReader(text),
					textSource{separator: '\t'}, within))
			}
		}
	}
	switch {
	case len(filled) == 0:
		return Recording{}, errors.New("there are no spikes in it")
	case len(filled) > 1:
		return Recording{}, fmt.Errorf("several sheets could be the spikes, %s; choose one, "+
			"as in --var %s (spk.Variable). "+
			"If each is a neuron, put their times side by side in one sheet, under their names",
			recording.Excerpt(filled), shellWord(filled[0]))
	case failure != nil:
		return Recording{}, fmt.Errorf("sheet %q: %w", filled[0], failure)
	}
	return found, nil
}

// each decodes every element of a name in a part. A missing part has none.
func each[T any](w *workbook, part, name string, visit func(T) error) error {
	at := slices.IndexFunc(w.archive.File, func(f *zip.File) bool { return strings.EqualFold(f.Name, part) })
	if at < 0 {
		return nil
	}
	// The zip reader holds a part to the size that it claims.
	if err := w.budget.Spend(int(min(w.archive.File[at].UncompressedSize64, 1e15)), 2); err != nil {
		return err
	}
	r, err := w.archive.File[at].Open()
	if err != nil {
		return err
	}
	defer r.Close()
	for decoder, depth := xml.NewDecoder(r), 0; err == nil; {
		var token xml.Token
		token, err = decoder.Token()
		switch token := token.(type) {
		case xml.EndElement:
			depth--
		case xml.StartElement:
			var element T
			if token.Name.Local != name {
				depth++
				if depth > tree.MaxDepth {
					return tree.ErrTooDeep
				}
			} else {
				err = decoder.DecodeElement(&element, &token)
				if err == nil {
					err = visit(element)
				}
			}
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return fmt.Errorf("%s: %w", part, err)
}

// sheets returns the sheets' names and parts, and loads the shared strings.
func (w *workbook) sheets() (names, parts []string, err error) {
	type link struct {
		Name   string `xml:"name,attr"`
		Link   string `xml:"id,attr"`
		ID     string `xml:"Id,attr"`
		Target string `xml:"Target,attr"`
	}
	targets := map[string]string{}
	err = cmp.Or(
		each(w, "xl/_rels/workbook.xml.rels", "Relationship", func(l link) error {
			targets[l.ID] = path.Join("xl", l.Target)
			if strings.HasPrefix(l.Target, "/") {
				targets[l.ID] = l.Target[1:]
			}
			return nil
		}),
		each(w, workbookPart, "sheet", func(l link) error {
			names, parts = append(names, l.Name), append(parts, targets[l.Link])
			return w.budget.Spend(1, tree.NodeBytes)
		}),
		each(w, "xl/sharedStrings.xml", "si", func(text sheetText) error {
			w.shared = append(w.shared, text.String())
			return w.budget.Spend(1, 32)
		}),
		w.readStyles())
	return names, parts, err
}

type sheetCell struct {
	Place   string    `xml:"r,attr"`
	Type    string    `xml:"t,attr"`
	Style   int       `xml:"s,attr"`
	Value   string    `xml:"v"`
	Formula string    `xml:"f"`
	Inline  sheetText `xml:"is"`
}

type sheetRow struct {
	Number int         `xml:"r,attr"`
	Cells  []sheetCell `xml:"c"`
}

// asText lays a sheet out with tabs, so that a line's number is its row's.
func (w *workbook) asText(part string) (text []byte, err error) {
	var widths []int
	var lines [][]byte
	err = each(w, part, "row", func(row sheetRow) error {
		if row.Number > maxSheetRows || len(lines) > maxSheetRows {
			return errors.New("it has more rows than a sheet can")
		}
		for len(lines) < row.Number-1 {
			lines, widths = append(lines, nil), append(widths, 0)
		}
		line, width, err := w.line(row.Cells)
		lines, widths = append(lines, line), append(widths, width)
		return cmp.Or(err, w.budget.Spend(len(line), 2))
	})
	width := slices.Max(append(widths, 0))
	err = cmp.Or(err, w.budget.Spend(len(lines), width))
	if err != nil {
		return nil, err
	}
	for i, line := range lines {
		text = append(append(append(text, line...), strings.Repeat("\t", width-widths[i])...), '\n')
	}
	return text, nil
}

// line returns a row's text, and the number of tabs in it.
func (w *workbook) line(cells []sheetCell) (text []byte, tabs int, err error) {
	next := 0
	for _, cell := range cells {
		column, value := 0, cell.Value
		for _, letter := range strings.TrimRight(cell.Place, "0123456789") {
			column = min(26*column+int(letter-'A'+1), maxSheetColumns+1)
		}
		next = max(next+1, column)
		switch cell.Type {
		case "s":
			index, err := strconv.Atoi(value)
			if err != nil || index < 0 || index >= len(w.shared) {
				return nil, 0, fmt.Errorf("the cell %s is damaged", cell.Place)
			}
			value = w.shared[index]
		case "inlineStr":
			value = cell.Inline.String()
		case "", "n":
			value = w.styles.text(cell.Style, value)
		}
		switch {
		case next > maxSheetColumns:
			return nil, 0, errors.New("it has more columns than a sheet can")
		case value == "" && cell.Formula != "" && cell.Type != "str":
			return nil, 0, fmt.Errorf("the formula in %s has no value; open the workbook and save it again", cell.Place)
		case strings.ContainsAny(value, "\"\t\r\n"):
			value = `"` + strings.NewReplacer(`"`, `""`, "\r", " ", "\n", " ").Replace(value) + `"`
		}
		if value != "" {
			text, tabs = append(append(text, strings.Repeat("\t", next-1-tabs)...), value...), next-1
		}
	}
	return text, tabs, nil
}
