package spk

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spikebook/spikebook/internal/inference/diagnostics"
	"github.com/spikebook/spikebook/internal/inference/partition"
)

const (
	// disputedDistance is the partition.Dispute from which the chains disagree on a neuron. Two equal clusters that
	// one chain joins are at 0.5, and one neuron that strays leaves those of a cluster of four at 0.25.
	disputedDistance = 0.35
	// mostDisputed is the share of such neurons above which the clustering is not even rough.
	mostDisputed = 0.1
	// namedAtMost is the length of a list in a verdict.
	namedAtMost = 5
)

// A monitored quantity is one that the verdict judges, with its draws by chain.
type monitored struct {
	name   string
	chains [][]float64
}

func diagnose(quantities []monitored) (checks []diagnostics.Convergence) {
	for _, q := range quantities {
		checks = append(checks, diagnostics.Diagnose(q.name, q.chains))
	}
	return checks
}

// stuck reports whether two chains keep to ranges that do not meet, though neither is drifting.
func (q monitored) stuck() bool {
	var lows, highs []float64
	for _, values := range q.chains {
		// A chain that is still on its way covers other ground in its last quarter than in its first.
		quarter := (len(values) + 3) / 4
		first, last := values[:quarter], values[len(values)-quarter:]
		if slices.Min(first) > slices.Max(last) || slices.Min(last) > slices.Max(first) {
			return false
		}
		lows = append(lows, slices.Min(values))
		highs = append(highs, slices.Max(values))
	}
	return slices.Max(lows) > slices.Min(highs)
}

// traced returns the quantities of the trace.
func (s sampled) traced() (quantities []monitored) {
	for q, name := range s.trace.Names {
		quantities = append(quantities, monitored{name, s.trace.Sampled(q)})
	}
	return quantities
}

// Verdict judges the chains' convergence, and whether they find the same clusters. It names what they
// disagree on, and what can be quoted all the same. After an error it holds the error's text.
func (c clustered) Verdict() Verdict { return c.verdict(func() Verdict { return c.judge(c.traced()) }) }

func (c clustered) judge(quantities []monitored) Verdict {
	checks, chains := diagnose(quantities), len(c.trace.Sampled(0))
	numbers := diagnostics.Judge(checks, chains)
	if numbers.Grade == diagnostics.Unknown {
		return Verdict{string(numbers.Grade), numbers.Text}
	}
	disputed, frozen := c.disputed()
	if numbers.Grade != diagnostics.NotConverged && disputed == nil {
		return Verdict{string(numbers.Grade), numbers.Text + c.describeAgreement()}
	}

	grade, subject := numbers.Grade, fmt.Sprintf("The %d chains", chains)
	if float64(len(disputed)) > mostDisputed*float64(len(c.chosen)) {
		grade = diagnostics.NotConverged
	} else if grade == diagnostics.Converged {
		grade = diagnostics.Rough
	}
	if chains == 1 {
		subject = "The chain's two halves"
	}
	slow, stuck := describeSlow(quantities, checks, chains)
	sentences := append([]string{subject + c.describeDisputed(disputed)}, slow...)
	switch {
	case frozen || stuck:
		sentences = append(sentences, "Each chain keeps to its own answer there, so more sweeps are unlikely to help: "+
			"the data allow more than one, and Similarity() shows what those have in common.")
	default:
		sentences = append(sentences, "The chains are still moving, so more sweeps should help; Converge() runs them.")
	}
	if chains == 1 {
		sentences = append(sentences, "One chain cannot reveal other modes; run several to check.")
	}
	return Verdict{string(grade), strings.Join(sentences, " ")}
}

// describeAgreement is for chains that dispute no neuron. A low index is then only that of the choice among
// doubtful partitions, or of a single cluster, and is left out.
func (c clustered) describeAgreement() string {
	if index := c.partitions.Agreement(); index >= agreeing {
		return fmt.Sprintf(" Their clusterings agree at an adjusted Rand index of %.2f or more.", math.Floor(100*index)/100)
	}
	return " Every neuron keeps the same company throughout."
}

// disputed lists the neurons whose company the chains disagree on. They are frozen if most of them
// stay put within every chain, so that the chains could hardly come to agree.
func (c clustered) disputed() (neurons []int, frozen bool) {
	// A neuron stays put if a chain's halves differ by less than this share of what the chains do.
	const restless = 0.25
	still := 0
	for n, dispute := range c.partitions.Disputes() {
		distance := dispute.Between
		if len(c.partitions.ByChain) == 1 {
			distance = dispute.Within
		}
		if distance > disputedDistance {
			neurons = append(neurons, n)
			if dispute.Within < restless*distance {
				still++
			}
		}
	}
	// A fit of the first release does not record how its chains moved.
	return neurons, 2*still > len(neurons) && c.partitions.ByItem != nil
}

// describeDisputed continues a sentence whose subject is the chains.
func (c clustered) describeDisputed(disputed []int) string {
	if disputed == nil {
		return " put every neuron in the same company, so the clusters can be quoted."
	}
	var ids, firm []string
	for _, n := range disputed {
		ids = append(ids, c.neurons.IDs[n])
	}
	for k, members := range partition.Members(c.chosen) {
		if !slices.ContainsFunc(members, func(n int) bool { return slices.Contains(disputed, n) }) {
			firm = append(firm, fmt.Sprint(k+1))
		}
	}
	text := fmt.Sprintf(" disagree on the clusters of %d of %d neurons (%s).", len(disputed), len(c.chosen), briefList(ids))
	switch {
	case float64(len(disputed)) <= mostDisputed*float64(len(c.chosen)):
		return text + " Those of the others can be quoted."
	case len(firm) == 1:
		return text + " The members of cluster " + firm[0] + " can be quoted all the same."
	case len(firm) > 1:
		return text + " The members of clusters " + briefList(firm) + " can be quoted all the same."
	}
	return text + " Quote only the pairs that are dark in the similarity matrix."
}

// describeSlow names the quantities that fall short, and reports whether any of them is stuck.
func describeSlow(quantities []monitored, checks []diagnostics.Convergence, chains int) (sentences []string, stuck bool) {
	byGrade := map[diagnostics.Grade][]string{}
	for q, check := range checks {
		grade := diagnostics.Judge(checks[q:q+1], chains).Grade
		byGrade[grade] = append(byGrade[grade], fmt.Sprintf("%s (R-hat %.3f, %.0f effective samples)",
			strings.ReplaceAll(check.Quantity, "_", " "), check.RHat, fewestSamples(check)))
		stuck = stuck || grade == diagnostics.NotConverged && quantities[q].stuck()
	}
	if names := byGrade[diagnostics.NotConverged]; names != nil {
		sentences = append(sentences, "Do not quote yet: "+briefList(names)+".")
	}
	if names := byGrade[diagnostics.Rough]; names != nil {
		sentences = append(sentences, "Quote only the mean, and no interval, of: "+briefList(names)+".")
	}
	if sentences != nil && byGrade[diagnostics.Converged] != nil {
		sentences = append(sentences, "The other quantities of Diagnostics() have converged.")
	}
	return sentences, stuck
}

// fewestSamples returns the lower of the effective sample sizes. That of the tails can be NaN.
func fewestSamples(check diagnostics.Convergence) float64 {
	if check.TailESS < check.BulkESS {
		return check.TailESS
	}
	return check.BulkESS
}

func briefList(items []string) string {
	if len(items) > namedAtMost {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:namedAtMost], ", "), len(items)-namedAtMost)
	}
	return strings.Join(items, ", ")
}
