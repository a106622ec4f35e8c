package main

import (
	"cmp"
	"log"
	"os"

	"github.com/spikebook/spikebook/spk"
)

// The command neither saves a fit nor exports a saved one, so this stands in for a user's program that does.
func init() {
	if len(os.Args) != 3 || os.Args[1] != "save-and-open" {
		return
	}
	err := spk.Load("input.csv").Toy().Fit().Save("toy.fit")
	if err := cmp.Or(err, spk.Open("toy.fit").Export(os.Args[2])); err != nil {
		log.Fatal(err)
	}
	os.Exit(0)
}
