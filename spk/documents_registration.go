package spk

import "github.com/spikebook/spikebook/internal/run/registry"

var _ = register(model{
	name:   documentsModel,
	tables: []string{"documents", "clusters", "trace"},
	input:  registry.Documents,
	begin:  driven(Documents.NeymanScott),
	open:   opener((*documentsResult).fit),
	blank:  func() contender { return new(documentsContender) },
})

// Converge samples until the verdict is "converged". It begins as Fit does, and doubles the
// sweeps up to the setting max_samples, which is 32,000 by default. A note says if that was not enough.
func (b DocumentsModel) Converge() (fit DocumentsFit) {
	b.converge(&fit.fitted, func(sweeps int) attempt {
		fit = b.Sample(sweeps)
		return fit
	})
	return fit
}

// Slurm runs each chain, or each fit of a Sweep, as a task of a job array. The results are the same as without it.
func (b DocumentsModel) Slurm(cluster Slurm) DocumentsModel {
	b.cluster = &cluster
	return b
}

// Submit hands Slurm the chains that are neither finished nor in its queue, and returns at once. A later
// Sample of as many sweeps collects them. With 0 sweeps it takes the builder's, as Fit does.
func (b DocumentsModel) Submit(sweeps int) (finished bool, err error) {
	return submitChains(&documentsContender{b}, sweeps)
}

// Explore refits as sliders for some settings move, and draws each fit. A move stops the fit in hand,
// and fits go into the store. See the function Explore.
func (b DocumentsModel) Explore(draw func(DocumentsFit) Figure, axes ...Axis) {
	refit(&documentsContender{b}, draw, axes)
}

// Documents returns the builder of a sweep of documents.
func (c Choice) Documents() DocumentsModel {
	b, _ := c.builder.(DocumentsModel)
	b.fail(c.holds(documentsModel))
	return b
}

// Documents returns the saved Neyman-Scott fit of documents.
func (s Saved) Documents() DocumentsFit {
	fit, _ := s.fit.(DocumentsFit)
	fit.err = s.holds(documentsModel)
	return fit
}

// The bytes that a fit holds for each of the things that its memory grows with.
const (
	topicWordBytes = 16 // a document's different word, in each chain over topics
	documentBytes  = 1000
)

func (b DocumentsModel) demand() demand {
	bytes := float64(len(b.documents.data.Corpus.Times)) * (documentBytes + float64(b.chains)*pointBytes)
	if b.modelConfig().Lasting {
		bytes += float64(len(b.documents.data.Corpus.Words)) * float64(b.chains) * topicWordBytes
	}
	return demand{"Neyman-Scott of " + b.documents.data.Name, bytes, "use fewer documents" + fewerChains}
}
