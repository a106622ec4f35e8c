package main

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/spikebook/spikebook/internal/testing/fixture"
	"github.com/spikebook/spikebook/models"
	"github.com/spikebook/spikebook/models/ccgpfa"
	"github.com/spikebook/spikebook/models/dpnssm"
	"github.com/spikebook/spikebook/models/mixdpfa"
)

// writeCounts writes counts.npy, after a change to its values.
func writeCounts(t *testing.T, trials []models.Trial, change func([]float64)) {
	var values []float64
	for _, trial := range trials {
		for _, counts := range trial.Counts {
			for _, count := range counts {
				values = append(values, float64(count))
			}
		}
	}
	change(values)
	shape := fmt.Sprintf("%d, %d, %d", len(trials), len(trials[0].Counts), trials[0].Bins())
	fixture.Check(t, os.WriteFile("counts.npy", fixture.NPY("<f8", strings.TrimPrefix(shape, "1, "), values), 0o600))
}

// wantTables checks how each table in the folder out begins, and how many rows it has unless that is 0.
func wantTables(t *testing.T, starts map[string]string, rows map[string]int) {
	t.Helper()
	for name, start := range starts {
		text := read(t, "out", name+".csv")
		if !strings.HasPrefix(text, start) || rows[name] > 0 && strings.Count(text, "\n") != rows[name]+1 || strings.Contains(text, "NaN") {
			t.Errorf("%s has %d lines: %.200s", name, strings.Count(text, "\n"), text)
		}
	}
}

func TestFitCCGPFA(t *testing.T) {
	workspace(t)
	trials, _, err := ccgpfa.Scenario{Neurons: 20, Bins: 50, Trials: 8, Latents: 2, LengthScale: 5, LoadingScale: 0.5, Baseline: -1}.Simulate(1)
	fixture.Check(t, err)
	for _, trial := range trials {
		clear(trial.Counts[19])
	}
	writeCounts(t, trials, func([]float64) {})
	if out := succeed(t, "fit ccgpfa counts.npy --bin 0.01 --set latents=5 --out out"); !strings.Contains(out, "never fired") {
		t.Error(out)
	}
	wantTables(t, map[string]string{"rates": "neuron,bin,mean,rate,time,condition,lower,upper,rate_lower,rate_upper\n0,0,", "neurons": "neuron,dispersion,", "latents": "latent,bin,mean,"},
		map[string]int{"rates": 1000, "neurons": 20, "latents": 100})
	succeed(t, "fit ccgpfa input.csv --bin 0.2 --set likelihood=poisson --set latents=2 --out out")
	for value, words := range map[float64]string{-1: "-1, but counts must be whole", 0.5: "0.5, but counts must be whole"} {
		writeCounts(t, trials, func(values []float64) { values[77] = value })
		if _, stderr, status := invoke(t, "fit ccgpfa counts.npy --bin 0.01 --out out"); status != failed || !strings.Contains(stderr, words) {
			t.Errorf("the count %g: %s", value, stderr)
		}
	}
	if _, stderr, _ := invoke(t, "fit ccgpfa input.csv --out out"); !strings.Contains(stderr, "--bin") {
		t.Error(stderr)
	}
}

func TestFitDPnSSM(t *testing.T) {
	workspace(t)
	trials, _ := dpnssm.Simulate(1, 0, 1)
	writeCounts(t, trials, func([]float64) {})
	if out := succeed(t, "fit dpnssm counts.npy --bin 0.005 --onset 0.5 --samples 100 --chains 2 --out out"); !strings.Contains(out, "excited, unsustained") {
		t.Error(out)
	}
	wantTables(t, map[string]string{"neurons": "neuron,cluster,", "clusters": "cluster,size,mu,log_psi,", "trace": "chain,draw,log_likelihood,clusters"},
		map[string]int{"neurons": 5, "trace": 200})
	if _, stderr, _ := invoke(t, "fit dpnssm counts.npy --bin 0.005 --out out"); !strings.Contains(stderr, "--onset") {
		t.Error(stderr)
	}
}

func TestFitMixDPFA(t *testing.T) {
	workspace(t)
	sim, err := mixdpfa.Scenario{Clusters: 2, NeuronsEach: 4, Dimension: 1, Bins: 200, BaselineSD: 1, FactorSD: 0.2}.Simulate(1, 1)
	fixture.Check(t, err)
	writeCounts(t, sim.Trials, func([]float64) {})
	succeed(t, "fit mixdpfa counts.npy --bin 0.1 --set initial_clusters=8 --samples 50 --chains 2 --out out")
	wantTables(t, map[string]string{"neurons": "neuron,cluster,", "clusters": "cluster,size,dimension,", "baselines": "cluster,trial,bin,time,baseline,"},
		map[string]int{"neurons": 8, "clusters": 2, "baselines": 400})
}
