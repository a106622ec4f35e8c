package main

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestSelectionFlags(t *testing.T) {
	inCases(t)
	const allen = "cases/allen_regions.nwb " // its neurons have 77, 75, 65, 44 and 49 spikes in 20 s
	for input, want := range map[string]string{
		allen + "--good":                                        "4 261",
		allen + "--region ca1,LGd":                              "4 245",
		allen + "--region LGd --good":                           "1 44",
		allen + "--where peak_channel_id>800":                   "3 158",
		allen + "--where peak_channel_id>=801 --where neuron<3": "1 65",
		allen + "--where label!=noise,mua":                      "4 261",
		allen + "--min-rate 3":                                  "3 217",
		allen + "--min-rate 3 --max-rate 3.5":                   "1 65",
		"cases/epoch_tags.nwb --during epochs:run,sleep":        "3 120",
		"cases/gpfa_dat.mat --bin 0.001 --where trialId>0":      "6 174",
	} {
		if info := describe(t, input); fmt.Sprint(info.Neurons, info.Spikes) != want {
			t.Errorf("%s: got %+v, want the neurons and spikes %s", input, info, want)
		}
	}
	if info := describe(t, "cases/gpfa_dat.mat --bin 0.001 --where trialId=300"); info.Trials != 1 || info.Stop != 0.2 {
		t.Errorf("choosing one trial gave %+v", info)
	}
	if card := succeed(t, "fit ccgpfa cases/gpfa_dat.mat --bin 0.001 --rebin 0.02 --where neuron<4 --set latents=1 --out fit"); !strings.Contains(card, "10 of 0.02 s") ||
		!regexp.MustCompile(`Neurons +4\n`).MatchString(card) {
		t.Errorf("want 4 neurons in 10 bins of 0.02 s, got\n%s", card)
	}
	for line, want := range map[string]string{
		"info " + allen + "--where depth":                      "not a condition",
		"info " + allen + "--where region<3":                   "is text",
		"info cases/epoch_tags.nwb --during epochs:nap":        `["run" "sleep"]`,
		"info input.csv --good":                                `no column "label"`,
		"info input.csv --bin 0.1":                             "--bin does not apply",
		"info cases/phy_curated --var x":                       "--var (spk.Variable) does not apply",
		"info dataset:songbird --axes bins,neurons":            "--axes (spk.Axes) does not apply",
		"fit ppseq input.csv --align x --out fit":              "--align is for models of counts",
		"fit spatial cases/date_and_time.csv --good --out fit": "--good is for spikes",
	} {
		if _, stderr, status := invoke(t, line); status != failed || !strings.Contains(stderr, want) {
			t.Errorf("%s: got status %d and %q, want %q", line, status, stderr, want)
		}
	}
}

// Without the flags that say how to read it, a case must ask for them in an error or a note. The answer's
// own value is then given for each that was asked for.
func TestCasesAskForTheFlagsThatTheyNeed(t *testing.T) {
	for name, a := range inCases(t) {
		input, needed := "cases/"+name, map[string]string{}
		for i, flag := range a.Flags {
			if slices.Contains([]string{"--bin", "--axes", "--threshold", "--time-unit"}, flag) {
				needed[flag] = a.Flags[i+1]
			}
		}
		for asked := len(needed) > 0; asked; {
			stdout, stderr, _ := invoke(t, "info --json "+input)
			asked = false
			for flag, value := range needed {
				if strings.Contains(stdout+stderr, flag) {
					input, asked = input+" "+flag+" "+value, true
					delete(needed, flag)
				}
			}
			if len(needed) == 0 {
				a.check(t, input)
				break
			} else if !asked {
				t.Errorf("%s never asked for %v: %s%s", input, needed, stdout, stderr)
			}
		}
	}
}
