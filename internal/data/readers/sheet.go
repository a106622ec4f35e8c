package readers

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/go-gota/gota/dataframe"
	"golang.org/x/text/encoding/charmap"

	"github.com/spikebook/spikebook/internal/data/formats/parquet"
	"github.com/spikebook/spikebook/internal/data/formats/tree"
	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/run/snapshot"
)

// TableOptions say what a table of points or documents does not. The zero value says nothing.
// A column is a header, or a position from 1.
type TableOptions struct {
	Axes                                 []string
	TimeColumn, AuthorColumn, TextColumn string
	DateOrder                            string // "dmy" or "mdy", for dates such as 01/02/2024
	Sheet                                string
}

// A Sheet is any table, as text. Points and Documents interpret it.
type Sheet struct {
	name, source string     // for titles, and for errors
	header       []string   // "" where there is none
	columns      [][]string // trimmed
	lines        []int32    // of the rows in a text file; nil for other sources
	workbook     bool
	joined       int // 1 + a column of dates that has been joined to the times, or 0
	options      TableOptions
	notes        []string
	err          error
}

func (s *Sheet) notef(format string, values ...any) {
	s.notes = append(s.notes, fmt.Sprintf(format, values...))
}

func (s *Sheet) rows() int {
	if len(s.columns) == 0 {
		return 0
	}
	return len(s.columns[0])
}

// fault describes a bad cell.
func (s *Sheet) fault(row, column int, err error) error {
	place := fmt.Sprintf("row %d (from 1)", row+1)
	if s.lines != nil {
		place = fmt.Sprint("line ", s.lines[row])
	}
	return fmt.Errorf("%s, column %s: %w", place, s.label(column), err)
}

// label names a column by its header or its position.
func (s *Sheet) label(column int) string {
	if s.header[column] == "" {
		return strconv.Itoa(column + 1)
	}
	return s.header[column]
}

// fill runs a reader, and turns a panic in it or in a library into an error.
func (s *Sheet) fill(read func() error) *Sheet {
	func() {
		defer func() {
			if cause := recover(); cause != nil {
				s.err = fmt.Errorf("it could not be read, and may be damaged (%v)", cause)
			}
		}()
		s.err = read()
	}()
	if pathErr, ok := errors.AsType[*fs.PathError](s.err); ok {
		s.err = pathErr.Err
	}
	if s.err == nil && s.rows() == 0 {
		s.err = errors.New("it has no rows")
	}
	return s
}

// OpenSheet reads a text table, JSON Lines, a workbook or a Parquet file, and knows which by its content.
func OpenSheet(path string, options TableOptions) *Sheet {
	s := &Sheet{name: filepath.Base(path), source: path, options: options}
	return s.fill(func() error {
		snapshot.Consult(path)
		data, err := os.ReadFile(path)
		file, budget := io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), tree.NewBudget(int64(len(data)))
		switch {
		case err != nil:
			return err
		case checkNotPointer(file) != nil:
			return checkNotPointer(file)
		case bytes.HasPrefix(data, []byte("PK\x03\x04")):
			return s.readWorkbook(file, budget)
		case options.Sheet != "":
			return errors.New("only a workbook has sheets to choose from")
		case bytes.HasPrefix(data, []byte(parquet.Magic)):
			return s.readParquet(file, budget)
		}
		return s.readText(file)
	})
}

// FrameSheet reads a DataFrame of the given name.
func FrameSheet(df dataframe.DataFrame, name string, options TableOptions, notes ...string) *Sheet {
	s := &Sheet{name: name, source: name, options: options, header: df.Names(), notes: notes}
	return s.fill(func() error {
		for c := range s.header {
			cells := make([]string, df.Nrow())
			for row := range cells {
				if e := df.Elem(row, c); !e.IsNA() {
					cells[row] = strings.TrimSpace(string(appendElement(nil, e)))
				}
			}
			s.columns = append(s.columns, cells)
		}
		return df.Err
	})
}

func (s *Sheet) readText(source io.Reader) error {
	decoded, err := decode(source)
	if errors.Is(err, errBinary) {
		return errors.New("it is not a text table, JSON Lines, .xlsx or Parquet; export it as CSV")
	} else if err != nil {
		return err
	}
	var all strings.Builder
	if _, err := io.Copy(&all, decoded); err != nil {
		return fmt.Errorf("it is truncated or damaged: %w", err)
	}
	text := strings.TrimRight(all.String(), "\x1a")
	if !utf8.ValidString(text) {
		text, err = recode(text)
		if err != nil {
			return err
		}
		s.notef("Some text is not UTF-8, and was read as Windows-1252. If it looks wrong, save the file as UTF-8.")
	}
	if isJSON(text) {
		return s.readJSON(withoutComments(text))
	}
	return s.readDelimited(text, 0)
}

// recode reads each byte that is not UTF-8 as Windows-1252, since joined files mix the two. Western words
// have few such bytes in a row, so a text with many runs of them is in another code page.
func recode(text string) (string, error) {
	var out strings.Builder
	run, strays, inRuns := 0, 0, 0
	for i, r := range text {
		run++
		if r < utf8.RuneSelf {
			run = 0
		} else if r == utf8.RuneError && !strings.HasPrefix(text[i:], "\uFFFD") {
			r, strays = charmap.Windows1252.DecodeByte(text[i]), strays+1
			if run > 2 {
				inRuns++
			}
		}
		out.WriteRune(r)
	}
	if inRuns > 1 && 4*inRuns > strays {
		return "", errors.New("its text is neither UTF-8 nor Windows-1252; save it as UTF-8")
	}
	return out.String(), nil
}

func (s *Sheet) readWorkbook(file *io.SectionReader, budget *tree.Budget) error {
	archive, err := zip.NewReader(file, file.Size())
	if err != nil {
		return fmt.Errorf("it is a truncated or damaged .xlsx or zip file (%w)", err)
	}
	w := workbook{archive: archive, budget: budget}
	names, parts, err := w.sheets()
	var (
		filled []string
		table  []byte
	)
	for i := 0; err == nil && i < len(names); i++ {
		var text []byte
		if s.options.Sheet == "" || names[i] == s.options.Sheet {
			text, err = w.asText(parts[i])
		}
		// A sheet without a digit holds notes, or nothing.
		if bytes.ContainsAny(text, "0123456789") {
			filled, table = append(filled, names[i]), text
		}
	}
	switch {
	case err != nil:
		return err
	case names == nil:
		return errors.New("it is a zip file, but not .xlsx; unpack it first")
	case len(filled) != 1:
		return fmt.Errorf("cannot tell which of the sheets %s holds the table; name it (spk.Sheet or --var)",
			recording.Excerpt(names))
	}
	s.workbook = true
	return s.readDelimited(string(table), '\t')
}
