package spk

import (
	"fmt"

	"github.com/spikebook/spikebook/internal/inference/settings"
	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/internal/run/store"
)

// The values of the setting defaults.
const (
	firstDefaults   = 1
	currentDefaults = 2
)

const defaultsName = "defaults"

// defaultsKey chooses which release's defaults fill in the settings that are left alone.
func (b *builder) defaultsKey() settings.Key {
	return settings.Whole(defaultsName, &b.defaults, firstDefaults, currentDefaults).Added()
}

// firstRelease reports whether the first release's defaults were asked for.
func (b *builder) firstRelease() bool { return b.defaults == firstDefaults }

// noteEarlier says how to load what the same call stored under the first release's defaults, if
// there is any such entry. It is said at once, since a user may then not want to wait for a new fit.
func (f *fitting) noteEarlier(what string, earlier store.Name) (notes []string) {
	if !f.store.Has(earlier) {
		return nil
	}
	note := fmt.Sprintf("The store has this %s as made with the first release's defaults, which have changed since. "+
		`To load that one, add Set("defaults", 1), or --set defaults=1.`, what)
	if !f.quiet {
		display.Note(note)
	}
	return []string{note}
}
