package readers

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spikebook/spikebook/internal/data/formats/tree"
)

// mostListed is the most variables that a message lists.
const mostListed = 30

func listed(items []string) string {
	if len(items) > mostListed {
		return fmt.Sprintf("%s; and %d more", strings.Join(items[:mostListed], "; "), len(items)-mostListed)
	}
	return cmp.Or(strings.Join(items, "; "), "nothing")
}

// contents describes each variable with its shape, and separately those that could not be read.
// A list is described by its first item that has anything.
func (f *finder) contents(root *tree.Node) (held, unread []string) {
	var walk func(n *tree.Node, path, outer string)
	walk = func(n *tree.Node, path, outer string) {
		if n.Kind == tree.Record {
			for _, item := range n.Items {
				walk(item, strings.TrimPrefix(fmt.Sprintf("%s.%.80s", path, item.Name), "."), outer)
			}
			return
		}
		if item := firstFilled(n); item != nil {
			word := "cells"
			if item.Kind == tree.Record {
				word = "structs"
			}
			walk(item, path, fmt.Sprintf("%s%s %s of ", outer, cmp.Or(n.Size(), "1"), word))
			return
		}
		problem := cmp.Or(n.Problem, f.problems[n])
		line := strings.TrimSpace(fmt.Sprintf("%s (%s%s)", path, outer, describe(n, problem)))
		held = append(held, line)
		if problem != nil {
			unread = append(unread, line)
		}
	}
	walk(root, "", "")
	return held, unread
}

// firstFilled returns the first item of a list that is not empty, or nil.
func firstFilled(list *tree.Node) *tree.Node {
	for _, item := range list.Items {
		if !isEmpty(item) {
			return item
		}
	}
	return nil
}

func isEmpty(n *tree.Node) bool {
	return n.Kind == tree.Numbers && n.Len() == 0 || n.Kind == tree.List && len(n.Items) == 0
}

func describe(n *tree.Node, problem error) string {
	size := cmp.Or(n.Size(), "1")
	switch {
	case problem != nil:
		return problem.Error()
	case n.IsSparse():
		return size + " sparse numbers"
	case n.Kind == tree.Numbers:
		return size + " numbers"
	case n.Kind == tree.Text:
		return "text"
	case n.Kind == tree.List:
		return size + " empty cells"
	}
	return "not read; a table of MATLAB's needs table2struct first"
}
