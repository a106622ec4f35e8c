package spk_test

import (
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/spk"
)

func TestAClusteredNeuronsDrawsAverageToTheTraceAtTheirSweeps(t *testing.T) {
	// This is more sweeps than a chain keeps draws of.
	fit, path := responses().DPnSSM().Chains(3).Sample(601), filepath.Join(t.TempDir(), "neuron_draws.json")
	fixture.Check(t, fit.SaveNeuronDraws(path))
	text, err := os.ReadFile(path)
	fixture.Check(t, err)
	var file struct {
		Coords struct {
			Draw   []int
			Neuron []string
		}
		Posterior map[string][][][]float64
	}
	fixture.Check(t, json.Unmarshal(text, &file))
	if got, want := file.Coords.Neuron, fit.Neurons().Col("neuron").Records(); !slices.Equal(got, want) {
		t.Errorf("the neurons are %v, want %v", got, want)
	}
	if got := len(file.Coords.Draw); got != 301 {
		t.Errorf("a chain has %d draws, want every other one of 601", got)
	}
	trace := columns(t, fit.Trace())
	for _, name := range []string{"mu", "log_psi"} {
		for c := range 3 {
			for d, sweep := range file.Coords.Draw {
				got, want := stat.Mean(file.Posterior[name][c][d], nil), trace["mean_"+name][601*c+sweep]
				if !(math.Abs(got-want) < 1e-5) {
					t.Fatalf("chain %d, sweep %d: the mean of %s is %g, want %g", c, sweep, name, got, want)
				}
			}
		}
	}
	wantError(t, fit.SaveNeuronDraws("draws.csv"), "must be .json")
	wantError(t, spk.PPSeqFit{}.SaveNeuronDraws(path), "empty")
}

// afterTheRecipe prints a name and its numbers on each line, in the order of the rows of Neurons.
const afterTheRecipe = `
def report(name, values):
    print("=", name, *np.ravel(values))

for name, check in [("rhat", az.rhat(draws)), ("ess_bulk", az.ess(draws))]:
    report(name, check["log_likelihood"])
kept = neurons.posterior
report("neuron", kept["weight"].neuron.broadcast_like(kept["weight"][0, 0]).transpose("neuron", "type"))
report("background_rate", kept["background_rate"].mean(["chain", "draw"]).values.repeat(kept.sizes["type"]))
report("weight", kept["weight"].mean(["chain", "draw"]))
for name in ["offset", "centred_offset", "width"]:
    report(name, kept[name].median(["chain", "draw"]))
`

// runRecipe runs the manual's Python in a folder, and returns what afterTheRecipe reports.
func runRecipe(t *testing.T, python, dir string) map[string][]float64 {
	page, err := os.ReadFile("../docs/sweeps.md")
	fixture.Check(t, err)
	recipe := regexp.MustCompile("(?s)```python\n(.*?)```").FindSubmatch(page)
	if recipe == nil {
		t.Fatal("the page has no Python")
	}
	command := exec.CommandContext(t.Context(), python, "-c", string(recipe[1])+afterTheRecipe)
	command.Dir = dir
	out, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	reported := map[string][]float64{}
	for line := range strings.Lines(string(out)) {
		if fields := strings.Fields(line); len(fields) > 1 && fields[0] == "=" {
			for _, field := range fields[2:] {
				value, err := strconv.ParseFloat(field, 64)
				fixture.Check(t, err)
				reported[fields[1]] = append(reported[fields[1]], value)
			}
		}
	}
	return reported
}

func TestTheManualsRecipeGivesArviZOurNumbers(t *testing.T) {
	python := os.Getenv("SPK_TEST_ARVIZ")
	if python == "" {
		t.Skip("SPK_TEST_ARVIZ does not name a Python that has ArviZ")
	}
	fit, dir := quick().Sample(201), t.TempDir()
	fixture.Check(t, fit.SaveDraws(filepath.Join(dir, "draws.json")))
	fixture.Check(t, fit.SaveNeuronDraws(filepath.Join(dir, "neuron_draws.json")))
	theirs, ours := runRecipe(t, python, dir), columns(t, fit.Neurons())
	row := slices.Index(fit.Diagnostics().Col("quantity").Records(), "log_likelihood")
	for _, name := range []string{"rhat", "ess_bulk"} {
		ours[name] = fit.Diagnostics().Col(name).Float()[row : row+1]
	}
	near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-6*(1+math.Abs(b)) }
	for _, name := range strings.Fields("rhat ess_bulk neuron background_rate weight offset centred_offset width") {
		if !slices.EqualFunc(theirs[name], ours[name], near) {
			t.Errorf("%s is %.7g in ArviZ, want %.7g", name, theirs[name], ours[name])
		}
	}
}
