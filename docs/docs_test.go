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

	"github.com/spikebook/spikebook/internal/testing/fixture"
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

// programs returns each of a page's blocks that is a whole file, and then one program made of the others.
func programs(page string) (sources []string) {
	var fragments []string
	for _, block := range code.FindAllStringSubmatch(page, -1) {
		if strings.HasPrefix(block[1], "package ") {
			sources = append(sources, block[1])
		} else {
			fragments = append(fragments, block[1])
		}
	}
	return append(sources, nested(fragments))
}

// nested nests blocks, so that each sees those before it. As in a notebook, what comes before %% is declarations.
func nested(blocks []string) string {
	var imports, declarations, body, closing string
	for _, path := range packages {
		imports += fmt.Sprintf("import %q\n", path)
	}
	for _, block := range blocks {
		before, statements, isCell := strings.Cut(block, "%%\n")
		if !isCell {
			before, statements = "", block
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
		for _, source := range programs(page) {
			file, err := parser.ParseFile(files, path, source, 0)
			fixture.Check(t, err)
			// Fragments leave variables unused, but a whole file must build as it stands.
			isWhole := file.Name.Name == "main"
			config := types.Config{Importer: compiled, Error: func(err error) {
				if isWhole || !strings.Contains(err.Error(), "and not used") {
					t.Error(err)
				}
			}}
			_, _ = config.Check("page", files, []*ast.File{file}, nil) // Error has seen each
		}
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
