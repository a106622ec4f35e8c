package spk

import (
	"encoding/json"
	"fmt"

	"github.com/spikebook/spikebook/internal/data/readers"
	"github.com/spikebook/spikebook/internal/data/recording"
	"github.com/spikebook/spikebook/internal/run/archive"
	"github.com/spikebook/spikebook/internal/run/snapshot"
	"github.com/spikebook/spikebook/internal/run/store"
)

// loadOnce spares a notebook's later cells the reading, for as long as the files stay as they are.
func loadOnce(source string, options readers.Options, read func() (recording.Recording, error)) (recording.Recording, error) {
	given, err := json.Marshal(options)
	if err != nil { // a number is not finite
		return read()
	}
	return snapshot.OfFiles(source+string(given), read)
}

func snapshotKey(fits *store.Store, name store.Name) string { return fmt.Sprint(fits.Dir(), name) }

// fetch takes a result from the store. A notebook decodes it only once, and forgets it when the store does.
func fetch[T any](fits *store.Store, name store.Name, result *T) bool {
	if fits.Has(name) && snapshot.Get(snapshotKey(fits, name), result) {
		fits.Touch(name)
		return true
	}
	if !fits.Get(name, archive.Decoder(result)) {
		return false
	}
	snapshot.Put(snapshotKey(fits, name), result)
	return true
}

// keep stores a result for fetch.
func keep[T any](fits *store.Store, name store.Name, label string, result *T) {
	if fits.Put(name, label, archive.Encoder(result)) {
		snapshot.Put(snapshotKey(fits, name), result)
	}
}
