// Package docs checks the code and the links in the README and these pages.
package docs

import (
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spikebook/spikebook/internal/fixture"
)

const module = "github.com/spikebook/spikebook/"

// A page may use these packages and variables without introducing them.
var packages = []string{
	"context", "fmt", "log", "math", "os", "slices", "time", "github.com/go-gota/gota/dataframe", "github.com/go-gota/gota/series",
	module + "spk", module + "datasets", module + "plotting",
}

const variables = "var (recording spk.Recording; trials spk.Trials; counts spk.Counts)\n"

var (
	code    = regexp.MustCompile("(?ms)^```go\n(.*?)^```")
	link    = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`)
	heading = regexp.MustCompile(`(?m)^#+ (.*)`)
	notWord = regexp.MustCompile(`[^\pL\pN _-]`)
)

func pages(t *testing.T) map[string]string {
	paths, _ := filepath.Glob("*.md")
	texts := map[string]string{}
	for _, path := range append(paths, "../README.md") {
		text, err := os.ReadFile(path)
		fixture.Check(t, err)
		texts[path] = string(text)
	}
	return texts
}

// program nests a page's blocks, so that each sees those before it. As in a notebook, what comes before %% is declarations.
func program(page string) string {
	var imports, declarations, body, closing string
	for _, path := range packages {
		imports += fmt.Sprintf("import %q\n", path)
	}
	for _, block := range code.FindAllStringSubmatch(page, -1) {
		before, statements, isCell := strings.Cut(block[1], "%%\n")
		if !isCell {
			before, statements = "", block[1]
		}
		for line := range strings.Lines(before) {
			if !strings.HasPrefix(line, "import ") {
				declarations += line
			} else if !strings.Contains(imports, line) {
				imports += line
			}
		}
		body, closing = body+"{\n"+statements, closing+"}\n"
	}
	return "package page\n" + imports + variables + declarations + "func _() {\n" + body + closing + "}\n"
}

func TestTheCodeCompiles(t *testing.T) {
	files := token.NewFileSet()
	compiled := importer.ForCompiler(files, "gc", func(path string) (io.ReadCloser, error) {
		out, err := exec.CommandContext(t.Context(), "go", "list", "-export", "-f", "{{.Export}}", path).Output()
		if err != nil {
			return nil, err
		}
		return os.Open(strings.TrimSpace(string(out)))
	})
	blocks := 0
	for path, page := range pages(t) {
		blocks += len(code.FindAllString(page, -1))
		file, err := parser.ParseFile(files, path, program(page), 0)
		fixture.Check(t, err)
		config := types.Config{Importer: compiled, Error: func(err error) {
			if !strings.Contains(err.Error(), "and not used") {
				t.Error(err)
			}
		}}
		_, _ = config.Check("page", files, []*ast.File{file}, nil) // Error has seen each
	}
	if blocks == 0 {
		t.Error("there is no code")
	}
}

func TestTheLinksLeadSomewhere(t *testing.T) {
	for path, page := range pages(t) {
		for _, match := range link.FindAllStringSubmatch(code.ReplaceAllString(page, ""), -1) {
			target := path
			if match[1] != "" {
				target = filepath.Join(filepath.Dir(path), match[1])
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", path, err)
			} else if text, _ := os.ReadFile(target); match[2] != "" && !slices.ContainsFunc(heading.FindAllStringSubmatch(string(text), -1), func(h []string) bool {
				return strings.ReplaceAll(notWord.ReplaceAllString(strings.ToLower(h[1]), ""), " ", "-") == match[2]
			}) {
				t.Errorf("%s: %s has no heading %s", path, target, match[2])
			}
		}
	}
}
