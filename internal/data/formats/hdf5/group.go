package hdf5

import (
	"math/bits"
	"slices"
)

// maxTreeDepth is beyond that of any B-tree in a real file.
const maxTreeDepth = 16

// Names lists a group's members, in order.
func (o *Object) Names() (names []string, err error) {
	defer guard(&err)
	o.readLinks()
	return o.names, nil
}

// Child returns the object at a path below a group, or nil if there is none. It follows links.
func (o *Object) Child(path string) (child *Object, err error) {
	defer guard(&err)
	hops := 0
	return o.descend(path, &hops), nil
}

func (o *Object) readLinks() {
	if o.links != nil {
		return
	}
	links, messages := map[string]link{}, o.messages[messageLink]
	if table := o.message(messageSymbolTable); table != nil {
		o.readSymbols(table, links)
	}
	if info := o.message(messageLinkInfo); info != nil {
		info.take(1)
		info.take(8 * (info.int(1) & 1))
		messages = append(o.denseMessages(info, 4), messages...)
	}
	for _, message := range messages {
		c := &cursor{o.file, message}
		c.take(1)
		flags := c.int(1)
		kind := c.int(flags >> 3 & 1)
		c.take(8*(flags>>2&1) + flags>>4&1)
		name := string(c.take(c.int(1 << (flags & 3))))
		links[name] = c.link(kind)
	}
	for name := range links {
		o.names = append(o.names, name)
	}
	slices.Sort(o.names)
	o.links = links
}

// readSymbols reads a group of the original kind: a B-tree of symbol nodes, with
// the names in a local heap.
func (f *file) readSymbols(table *cursor, links map[string]link) {
	tree, heap := table.address(), f.upTo(table.address(), 32).expect("HEAP")
	heap.take(4)
	size, _ := heap.length(), heap.uint(f.lengthSize)
	names := f.read(heap.address(), size).data
	text := func(at int) string {
		check(at < len(names))
		found := cString(names[at:])
		f.spend(1, len(found))
		return found
	}
	f.walkTree(tree, f.lengthSize, maxTreeDepth, func(_ *cursor, address uint64) {
		head := f.read(address, 8).expect("SNOD")
		head.take(2)
		for c := f.read(address+8, head.int(2)*(2*f.offsetSize+24)); len(c.data) > 0; {
			nameAt, target, cache := c.int(f.offsetSize), link{address: c.address()}, c.int(4)
			c.take(4)
			if scratch := c.part(16); cache == cachedSoftLink {
				target.path = text(scratch.int(4))
			}
			if target.address != undefined || target.path != "" {
				links[text(nameAt)] = target
			}
		}
	})
}

// walkTree visits the key and address of each leaf entry of a version 1 B-tree.
func (f *file) walkTree(address uint64, keySize, levelsLeft int, visit func(key *cursor, address uint64)) {
	head := f.read(address, 8).expect("TREE")
	head.take(1)
	level, entries := head.int(1), head.int(2)
	check(level < levelsLeft)
	for c := f.read(address+8+2*uint64(f.offsetSize), entries*(keySize+f.offsetSize)); len(c.data) > 0; {
		if key, child := c.part(keySize), c.address(); level == 0 {
			visit(key, child)
		} else {
			f.walkTree(child, keySize, level, visit)
		}
	}
}

// denseMessages returns the messages in a fractal heap, by way of its index of
// names. A heap ID starts idAt bytes into each record of the index.
func (f *file) denseMessages(info *cursor, idAt int) (messages [][]byte) {
	heapAddress, index := info.address(), info.address()
	if heapAddress == undefined {
		return nil
	}
	heap := f.fractalHeap(heapAddress)
	f.walkModernTree(index, func(record *cursor) {
		record.take(idAt)
		if message := heap.object(record); message != nil {
			messages = append(messages, message)
		}
	})
	return messages
}

func bytesFor(n int) int { return (bits.Len(uint(n)) + 7) / 8 }

// walkModernTree visits each record of a version 2 B-tree.
func (f *file) walkModernTree(address uint64, visit func(record *cursor)) {
	const overhead = 10 // a node's signature, version, type and checksum
	head := f.upTo(address, 32).expect("BTHD")
	head.take(2)
	nodeSize, recordSize, depth := head.int(4), head.int(2), head.int(2)
	check(recordSize > 0 && depth < maxTreeDepth && nodeSize > overhead)
	head.take(2)
	// A pointer to a child holds its address, its records and, above the leaves, all below it.
	below := (nodeSize - overhead) / recordSize
	countSize, totalSizes := bytesFor(below), []int{0}
	for level := range depth {
		pointer := f.offsetSize + countSize + totalSizes[level]
		most := max(nodeSize-overhead-pointer, 0) / (recordSize + pointer)
		below = (most+1)*below + most
		totalSizes = append(totalSizes, bytesFor(below))
	}
	var walk func(address uint64, records, level int)
	walk = func(address uint64, records, level int) {
		c := f.upTo(address, nodeSize).expect([]string{"BTLF", "BTIN"}[min(level, 1)])
		c.take(2)
		for range records {
			visit(c.part(recordSize))
		}
		for i := 0; level > 0 && i <= records; i++ {
			walk(c.address(), c.int(countSize), level-1)
			c.take(totalSizes[level-1])
		}
	}
	if root, records := head.address(), head.int(2); root != undefined {
		walk(root, records, depth)
	}
}
