package spk

import (
	"fmt"
	"math"

	"github.com/spikebook/spikebook/internal/inference/diagnostics"
	"github.com/spikebook/spikebook/internal/notebook/display"
)

const (
	// steadinessMargin is how much less two chains may agree than one chain's halves do, by chance.
	steadinessMargin = 0.1
	// firmProbability is that of a cluster which the verdict lets one quote.
	firmProbability = 0.9
)

// Verdict judges the chains' convergence, and whether they find the same clusters. It names what they
// disagree on, and what can be quoted all the same. After an error it holds the error's text.
func (p partitioned) Verdict() Verdict {
	return p.verdict(func() Verdict {
		checks, chains := p.trace.Diagnose(), len(p.trace.Sampled(0))
		if whole := diagnostics.Judge(checks, chains); whole.Grade == diagnostics.Unknown {
			return Verdict{string(whole.Grade), whole.Text}
		}
		verdict := diagnostics.JudgeParts(p.parts(checks), chains)
		return Verdict{string(verdict.Grade), verdict.Text + p.describeAgreement() + p.describeRestarts()}
	})
}

// parts sorts the monitored quantities by what people quote from them.
func (p partitioned) parts(checks []diagnostics.Convergence) (parts []diagnostics.Part) {
	counts := diagnostics.Part{Name: "the number of clusters and their share of the rows"}
	typical := diagnostics.Part{Name: "the clusters' typical size and extent"}
	fit := diagnostics.Part{Name: "the log-likelihood"}
	lasting := diagnostics.Part{Name: "the lasting background"}
	for _, check := range checks {
		part := &typical
		switch check.Quantity {
		case "clusters", "background_fraction", "latent_events", "cluster_rate", "concentration":
			part = &counts
		case "log_likelihood":
			part = &fit
		case "lasting_clusters", "topics":
			part = &lasting
		}
		part.Quantities = append(part.Quantities, check)
	}
	for _, part := range []diagnostics.Part{counts, typical, lasting, fit} {
		if worst, _ := diagnostics.Worst(part.Quantities); worst.Quantity != "" { // it is not held constant
			parts = append(parts, part)
		}
	}
	if p.chainsDiffer() {
		members := diagnostics.Part{Name: "which rows belong together", AtBest: diagnostics.NotConverged}
		if p.posterior.Steadiness >= agreeing {
			members.Conflict = "each chain keeps to its own clusters"
		}
		parts = append(parts, members)
	}
	return parts
}

// chainsDiffer reports whether the chains' clusters differ by more than uncertainty within a chain explains.
func (p partitioned) chainsDiffer() bool {
	return p.posterior.Agreement < min(agreeing, p.posterior.Steadiness-steadinessMargin)
}

func (p partitioned) describeAgreement() (text string) {
	index := math.Floor(100*p.posterior.Agreement) / 100
	switch {
	case math.IsNaN(index):
		return ""
	case index >= agreeing:
		return fmt.Sprintf(" Their clusterings agree at an adjusted Rand index of %.2f or more.", index)
	case p.chainsDiffer():
		text = fmt.Sprintf(" The adjusted Rand index between two chains is as low as %.2f.", index)
	default:
		text = fmt.Sprintf(" The data leave the clusters uncertain: clusterings agree at an adjusted Rand index of only %.2f, "+
			"about as little within a chain as between chains.", index)
	}
	if p.posterior.ClusterProbability == nil {
		return text + " With the first release's defaults a cluster's probability does not fall when it splits, so do not go by it."
	}
	firm := 0
	for _, probability := range p.posterior.ClusterProbability {
		if probability >= firmProbability {
			firm++
		}
	}
	text += fmt.Sprintf(" Go by each cluster's probability: it is %g or more for %s of %s.",
		firmProbability, display.Thousands(firm), display.Count(p.posterior.Clusters, "cluster"))
	if p.chainsDiffer() && p.posterior.Restarts == 0 {
		text += " More chains, even short ones, steady the clusters sooner than more sweeps do."
	}
	return text
}

// describeRestarts keeps chains that agree because they restart from passing for chains that cross between modes.
func (p partitioned) describeRestarts() string {
	if p.posterior.Restarts == 0 {
		return ""
	}
	return fmt.Sprintf(" The draws come from %s with fresh starts, so this judges their average, which single runs may be far from.",
		display.Count(len(p.trace.Chains)+p.posterior.Restarts, "short run"))
}
