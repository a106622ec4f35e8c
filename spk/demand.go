package spk

import (
	"cmp"
	"fmt"

	"github.com/spikebook/spikebook/internal/memory"
	"github.com/spikebook/spikebook/internal/recording"
)

// A demand is the memory that a fit is expected to take, its data included.
type demand struct {
	what   string // the model and its data
	bytes  float64
	remedy string
}

// garbageRoom is the room that the garbage collector needs above the data in use.
const garbageRoom = 1.25

func (d demand) check() error {
	if err := memory.Check(garbageRoom * d.bytes); err != nil {
		return fmt.Errorf("it %w; %s", err, d.remedy)
	}
	return nil
}

// The bytes that each model holds for each of the things that its memory grows with.
const (
	countBytes = 4  // a neuron's bin
	spikeBytes = 12 // in a recording

	ccgpfaSumBytes     = 4   // a neuron's bin, summed over the trials that share latents
	ccgpfaPrivateBytes = 50  // the same, for the neuron's own fluctuation
	ccgpfaLatentBytes  = 450 // a latent's bin

	mixdpfaCountBytes = 16  // a neuron's bin
	mixdpfaChainBytes = 4   // the same, in each chain
	mixdpfaBinBytes   = 800 // a bin, in each chain
	pairBytes         = 12  // a pair of neurons, in a summary of clusters

	topicWordBytes = 16 // a document's different word, in each chain over topics

	dpnssmTableBytes = 40e3 // a neuron's table of likelihoods, for each latency

	ppseqSpikeBytes   = 40
	ppseqHistoryBytes = 90 // a spike, more, on a background that follows history
	ppseqChainBytes   = 12 // a spike, in each chain

	convnmfBinBytes = 24 // a type's bin, in each start

	pointBytes    = 100 // a point or a document, in each chain
	documentBytes = 1000
)

const (
	fewerCounts = "use wider bins (Bin, --bin; for a file of counts, --rebin), fewer neurons (WhereRate, --min-rate) or less time (Restrict, --stop)"
	fewerSpikes = "use fewer neurons (WhereRate, --max-rate) or less time (Restrict, --stop)"
	fewerChains = ", or fewer chains (Chains, --chains)"
)

func (c Counts) size() (neurons, bins float64) {
	for _, segment := range c.data.Segments {
		bins += float64(segment.Bins())
	}
	return float64(len(c.data.Neurons.IDs)), bins
}

func (b CCGPFA) demand() demand {
	neurons, bins := b.counts.size()
	places := 0.0 // the bins that have latents of their own
	if l, err := b.sharing.lay(b.counts, b.counts.origin()); err == nil {
		places = min(bins, sharedBins(b.counts.data, l.Groups))
	}
	eachNeuron := float64(ccgpfaSumBytes)
	if b.resolved().config.PrivateVariability && 1.5*places > bins { // trials do not share their latents
		eachNeuron += ccgpfaPrivateBytes
	}
	bytes := neurons*bins*countBytes + places*(neurons*eachNeuron+float64(b.config.Latents)*ccgpfaLatentBytes)
	return demand{"ccGPFA of " + b.counts.data.Name, bytes, fewerCounts + ", or fewer latents"}
}

// sharedBins sums, over groups of segments, the bins from a group's earliest to its latest.
func sharedBins(c recording.Counts, groups []int) (bins float64) {
	spans := map[int]Epoch{}
	for i, segment := range c.Segments {
		own := Epoch{Start: segment.Start / c.Width, Stop: segment.Start/c.Width + float64(segment.Bins())}
		if span, known := spans[groups[i]]; known {
			own = Epoch{Start: min(own.Start, span.Start), Stop: max(own.Stop, span.Stop)}
		}
		spans[groups[i]] = own
	}
	for _, span := range spans {
		bins += span.Stop - span.Start
	}
	return bins
}

func (b MixDPFA) demand() demand {
	neurons, bins := b.counts.size()
	eachChain := bins * (neurons*mixdpfaChainBytes + mixdpfaBinBytes)
	bytes := neurons*(bins*mixdpfaCountBytes+neurons*pairBytes) + float64(b.chains)*eachChain
	return demand{"mixDPFA of " + b.counts.data.Name, bytes, fewerCounts + fewerChains}
}

func (b DPnSSM) demand() demand {
	neurons, bins := b.counts.size()
	final, _ := b.resolved() // the fit reports any error
	config := final.options.Config
	latencies := 1 + min(float64(config.MaxLatency/max(config.LatencyStep, 1)), bins/float64(len(b.counts.data.Segments)))
	bytes := neurons * (bins*countBytes + neurons*pairBytes + latencies*dpnssmTableBytes)
	return demand{"DPnSSM of " + b.counts.data.Name, bytes, fewerCounts + ", or a shorter max_latency"}
}

func (b PPSeq) demand() demand {
	eachSpike := ppseqSpikeBytes + float64(b.chains)*ppseqChainBytes
	if b.chosenBackground() == historyBackground {
		eachSpike += ppseqHistoryBytes
	}
	bytes := float64(b.recording.data.Spikes.Len()) * eachSpike
	return demand{"PP-Seq of " + b.recording.data.Name, bytes, fewerSpikes + fewerChains}
}

func (b ConvNMF) demand() demand {
	source := b.recording.data
	bytes := float64(source.Spikes.Len()) * (spikeBytes + countBytes)
	if width := cmp.Or(b.config.BinWidth, max(b.config.Duration/defaultLags, source.Resolution)); width > 0 {
		bytes += source.Spikes.Duration() / width * float64(b.config.Types) * float64(b.config.Starts) * convnmfBinBytes
	}
	return demand{"convNMF of " + source.Name, bytes, "use a larger bin_width, fewer types or starts, or less time (Restrict, --stop)"}
}

func (b Spatial) demand() demand {
	bytes := float64(b.points.Len()) * float64(b.chains+1) * pointBytes
	return demand{"Neyman-Scott of " + b.points.data.Name, bytes, "use fewer points" + fewerChains}
}

func (b DocumentsModel) demand() demand {
	bytes := float64(len(b.documents.data.Corpus.Times)) * (documentBytes + float64(b.chains)*pointBytes)
	if b.modelConfig().Lasting {
		bytes += float64(len(b.documents.data.Corpus.Words)) * float64(b.chains) * topicWordBytes
	}
	return demand{"Neyman-Scott of " + b.documents.data.Name, bytes, "use fewer documents" + fewerChains}
}
