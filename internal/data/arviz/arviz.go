// Package arviz writes draws of neurons' parameters as JSON whose keys are what ArviZ's from_dict takes.
package arviz

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
)

// Draws are what some chains have kept.
type Draws struct {
	Chains    []Chain
	Neurons   []string // their ids
	Types     int      // 0 if no variable is by type
	Variables []Variable
}

// A Chain has kept some draws, from its first sweep after warm-up on. They are Every sweeps apart, a power of two.
type Chain struct{ Number, Kept, Every int }

// A Variable has a value for each neuron, or for each neuron and type. Its draws are counted through all chains.
type Variable struct {
	Name   string
	ByType bool
	At     func(draw, neuron, kind int) float64
}

// fewestDraws is how many a chain keeps, however large each one is.
const fewestDraws = 16

// sweeps returns evenly spaced sweeps, from 0, whose draws every chain has, and which hold no more than maxValues.
func (d Draws) sweeps(maxValues int) []int {
	every, last, valuesInSweep := 1, math.MaxInt, 0
	for _, chain := range d.Chains {
		every = max(every, chain.Every)
		last = min(last, (chain.Kept-1)*chain.Every)
	}
	for _, variable := range d.Variables {
		values := len(d.Chains) * len(d.Neurons)
		if variable.ByType {
			values *= d.Types
		}
		valuesInSweep += values
	}
	most := max(maxValues/max(valuesInSweep, 1), fewestDraws)
	every *= last/every/most + 1
	sweeps := []int{}
	for sweep := 0; sweep <= last; sweep += every {
		sweeps = append(sweeps, sweep)
	}
	return sweeps
}

type coordinates struct {
	Chain  []int    `json:"chain"`
	Draw   []int    `json:"draw"`
	Neuron []string `json:"neuron"`
	Type   []int    `json:"type,omitempty"`
}

func (d Draws) coordinates(sweeps []int) coordinates {
	c := coordinates{Draw: sweeps, Neuron: d.Neurons}
	for _, chain := range d.Chains {
		c.Chain = append(c.Chain, chain.Number)
	}
	for kind := range d.Types {
		c.Type = append(c.Type, kind+1)
	}
	return c
}

func (d Draws) dimensions() map[string][]string {
	dimensions := map[string][]string{}
	for _, variable := range d.Variables {
		dimensions[variable.Name] = []string{"neuron"}
		if variable.ByType {
			dimensions[variable.Name] = []string{"neuron", "type"}
		}
	}
	return dimensions
}

// Write writes coords, dims and posterior, in which each variable is an array by chain, draw, neuron and perhaps
// type. It thins the draws to at most maxValues numbers, which it rounds to single precision.
func (d Draws) Write(w io.Writer, maxValues int) error {
	sweeps := d.sweeps(maxValues)
	coords, err := json.Marshal(d.coordinates(sweeps))
	if err != nil {
		return err
	}
	dims, err := json.Marshal(d.dimensions())
	if err != nil {
		return err
	}
	out := writer{bufio.NewWriter(w)}
	out.text(fmt.Sprintf(`{"coords":%s,"dims":%s,"posterior":`, coords, dims))
	out.list("{}", len(d.Variables), func(v int) {
		out.text(strconv.Quote(d.Variables[v].Name) + ":")
		d.writeVariable(out, d.Variables[v], sweeps)
	})
	out.text("}\n")
	return out.buffer.Flush()
}

func (d Draws) writeVariable(out writer, variable Variable, sweeps []int) {
	writeDraw := func(draw int) {
		out.list("[]", len(d.Neurons), func(neuron int) {
			if variable.ByType {
				out.list("[]", d.Types, func(kind int) { out.number(variable.At(draw, neuron, kind)) })
			} else {
				out.number(variable.At(draw, neuron, 0))
			}
		})
	}
	first := 0
	out.list("[]", len(d.Chains), func(c int) {
		out.list("[]", len(sweeps), func(i int) { writeDraw(first + sweeps[i]/d.Chains[c].Every) })
		first += d.Chains[c].Kept
	})
}

// A writer streams JSON, of which there can be too much to hold twice. The buffer keeps its first error for Flush.
type writer struct{ buffer *bufio.Writer }

func (w writer) text(text string) { _, _ = w.buffer.WriteString(text) }

// list writes items between a pair of brackets, with commas.
func (w writer) list(brackets string, items int, writeItem func(i int)) {
	w.text(brackets[:1])
	for i := range items {
		if i > 0 {
			w.text(",")
		}
		writeItem(i)
	}
	w.text(brackets[1:])
}

func (w writer) number(x float64) {
	if !(math.Abs(x) <= math.MaxFloat32) {
		w.text("null")
		return
	}
	_, _ = w.buffer.Write(strconv.AppendFloat(w.buffer.AvailableBuffer(), x, 'g', -1, 32))
}
