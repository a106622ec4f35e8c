// A typical notebook cell.
package main

import "github.com/spikebook/spikebook/spk"

func main() { spk.Load("spikes.csv").PPSeq(2).Sample(1000).Show() }
