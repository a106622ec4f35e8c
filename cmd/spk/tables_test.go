package main

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/spikebook/spikebook/internal/testing/fixture"
)

func TestFitSpatial(t *testing.T) {
	workspace(t)
	text := "height,x,y\n"
	for i := range 30 {
		text += fmt.Sprintf("%d,%g,%g\n", i, 0.2+0.5*float64(i/20)+0.02*math.Sin(float64(i*i)), 0.6+0.02*math.Cos(float64(i*i*i)))
	}
	fixture.Check(t, os.WriteFile("trees.csv", []byte(text), 0o600))
	succeed(t, "fit spatial trees.csv --set cluster_rate=2 --set mean_cluster_size=15 --set min_x=0 --set max_x=1 --set min_y=0 --set max_y=1 --samples 50 --chains 2 --out out")
	wantTables(t, map[string]string{"points": "row,cluster,probability,x,y\n1,1,", "clusters": "cluster,size,", "trace": "chain,draw,log_likelihood,clusters,"},
		map[string]int{"points": 30, "clusters": 2, "trace": 100})
	for flags, words := range map[string]string{"--columns x,depth": `no column "depth"`, "--set max_x=0.15": "outside the window", "--bin 1": "--bin is for spikes"} {
		if _, stderr, status := invoke(t, "fit spatial trees.csv --out out "+flags); status != failed || !strings.Contains(stderr, words) {
			t.Errorf("%s: %s", flags, stderr)
		}
	}
}

func TestFitDocuments(t *testing.T) {
	workspace(t)
	var text string
	for i := range 120 {
		day, words := 1+i%12, fmt.Sprintf("note%d memo%d item%d", i%7, i%11, i%13)
		if i < 15 {
			day, words = 6, words+" <flood> river levee rain rescue boats"
		}
		text += fmt.Sprintf(`{"time": "%02d/05/2024", "by": "desk %d", "text": %q}`+"\n", day, i%5, words)
	}
	fixture.Check(t, os.WriteFile("news.jsonl", []byte(text), 0o600))
	// The day's other documents are in the flood in about 40% of the draws, so it takes many to leave all of them out.
	succeed(t, "fit documents news.jsonl --author-column by --date-order dmy --stop-words rain,boats --set event_duration=1 --samples 2000 --chains 1 --out out")
	wantTables(t, map[string]string{"documents": "row,cluster,probability,time,author,words\n1,1,", "clusters": "cluster,time,size,top_words,"}, map[string]int{"documents": 120})
	if clusters := read(t, "out", "clusters.csv"); !strings.Contains(clusters, "\n1,2024-05-06,15,flood levee rescue river") {
		t.Error(clusters)
	}
	for seed := 2; seed <= 8; seed++ {
		succeed(t, fmt.Sprintf("fit documents news.jsonl --author-column by --date-order dmy --set event_duration=1 --samples 30 --chains 1 --seed %d --out out", seed))
		if clusters := read(t, "out", "clusters.csv"); !strings.Contains(clusters, "flood") {
			t.Errorf("seed %d misses the flood, and has %s", seed, clusters)
		}
	}
	if _, stderr, status := invoke(t, "fit documents news.jsonl --out out"); status != failed || !strings.Contains(stderr, "--date-order") {
		t.Error(stderr)
	}
}
