package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/spikebook/spikebook/internal/notebook/display"
	"github.com/spikebook/spikebook/internal/run/store"
)

func cache(in invocation) error {
	args, err := in.parse("cache list|clear", 1, 1)
	if err != nil {
		return err
	}
	fits := store.Open()
	if fits.Dir() == "" {
		return errors.New(strings.Join(fits.Notes(), " "))
	}
	switch args[0] {
	case "list":
		return in.listStore(fits)
	case "clear":
		removed, err := fits.Clear()
		if err == nil {
			fmt.Fprintf(in.out, "Removed %s from %s.\n", display.Count(removed, "file"), fits.Dir())
		}
		return err
	}
	return fmt.Errorf("expected spk cache list or spk cache clear, not %q", args[0])
}

func (in invocation) listStore(fits *store.Store) error {
	entries, err := fits.Entries()
	if err != nil {
		return err
	}
	megabytes := func(bytes int64) string { return fmt.Sprintf("%.1f MB", float64(bytes)/1e6) }
	grid, total := display.Grid{{"last used", "kind", "sweeps", "size", "of"}}, int64(0)
	for _, e := range entries {
		total += e.Bytes
		grid = append(grid, []string{e.Used.Format(time.DateTime), string(e.Kind), strconv.Itoa(e.Sweeps), megabytes(e.Bytes), fits.Label(e.Name)})
	}
	page := display.Page{Title: fmt.Sprintf("%s: %s, %s", fits.Dir(), display.Count(len(entries), "file"), megabytes(total))}
	if len(entries) > 0 {
		page.Sections = []display.Section{{Grid: grid}}
	}
	_, err = fmt.Fprint(in.out, page.Text())
	return err
}
