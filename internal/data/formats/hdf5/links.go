package hdf5

import (
	"errors"
	"fmt"
	"strings"
)

// Kinds of link, and the mark of a soft one in a symbol table.
const (
	hardLink       = 0
	softLink       = 1
	externalLink   = 64
	cachedSoftLink = 2
)

// maxHops ends a loop of soft links. It is the HDF5 library's own limit.
const maxHops = 16

// A link has an address, or else a path, which may be in another file.
type link struct {
	address    uint64
	path, file string
}

func (c *cursor) link(kind int) link {
	if kind == hardLink {
		return link{address: c.address()}
	}
	target := c.take(c.int(2))
	switch {
	case kind == softLink && len(target) > 0:
		return link{path: string(target)}
	case kind == externalLink && len(target) > 0: // after a version come two strings that end in zeros
		file, path, _ := strings.Cut(string(target[1:]), "\x00")
		return link{file: file, path: "/" + cString([]byte(path))}
	}
	return link{address: undefined}
}

// FollowLinks lets links to other files be followed. open returns the root of the file that a link names.
func (o *Object) FollowLinks(open func(name string) (*Object, error)) { o.openLinked = open }

// IsLink reports whether a member that Names has listed only points to something that is kept elsewhere.
func (o *Object) IsLink(name string) bool { return o.links[name].path != "" }

// descend returns nil if the path, or a soft link on it, leads nowhere.
func (o *Object) descend(path string, hops *int) *Object {
	for name := range strings.SplitSeq(path, "/") {
		if name == "" || name == "." {
			continue
		}
		o.readLinks()
		target, found := o.links[name]
		if !found {
			return nil
		}
		o = o.follow(target, hops)
		if o == nil {
			return nil
		}
	}
	return o
}

func (o *Object) follow(target link, hops *int) *Object {
	if target.path == "" {
		return o.object(target.address)
	}
	*hops++
	if *hops > maxHops {
		fail(errors.New("its links form a loop"))
	}
	switch {
	case target.file != "":
		return o.linkedRoot(target.file).descend(target.path, hops)
	case strings.HasPrefix(target.path, "/"):
		return o.root.descend(target.path, hops)
	}
	return o.descend(target.path, hops)
}

func (o *Object) linkedRoot(name string) *Object {
	if o.openLinked == nil {
		fail(fmt.Errorf("it is a link to the file %.200q; load that file itself", name))
	}
	root, err := o.openLinked(name)
	if err != nil {
		fail(fmt.Errorf("it is a link to the file %.200q, which must be in the same folder (%w)", name, err))
	}
	return root
}
