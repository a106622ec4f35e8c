package npy

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/spikebook/spikebook/internal/data/formats/tree"
)

// A pickle is a program for a stack machine that builds Python's values. Here a call is only written
// down, with its arguments, so that NumPy's arrays can be recognised afterwards. Nothing is looked up or run.

type valueKind int

const (
	noneValue valueKind = iota
	integerValue
	floatValue
	textValue
	bytesValue
	listValue // or a tuple
	dictValue
	nameValue // of a class or a function
	callValue
)

type value struct {
	kind   valueKind
	number float64
	text   string // also the name that a call calls
	data   []byte
	items  []*value // of a dictionary, keys and values by turns
	args   *value   // of a call
	state  *value
}

// valueBytes is charged for each instruction.
const valueBytes = 128

var errPickle = errors.New("its pickle is truncated or damaged")

type machine struct {
	input  *bufio.Reader
	budget *tree.Budget
	stack  []*value
	marks  []int
	memo   map[uint64]*value
	err    error // the first; after it, steps do nothing of consequence
}

// ReadPickle decodes a pickle of protocol 2 to 5. Numbers, text, lists, dictionaries and NumPy's arrays
// become nodes, and any other object is of the kind Other.
func ReadPickle(r io.Reader, budget *tree.Budget) (*tree.Node, error) {
	m := &machine{input: bufio.NewReader(r), budget: budget, memo: map[uint64]*value{}}
	for m.err == nil {
		m.fail(budget.Spend(1, valueBytes))
		code := byte(m.unsigned(1))
		if code == '.' { // STOP
			result := m.pop()
			if m.err != nil {
				break
			}
			return converter{budget}.node(result, 0)
		}
		if !m.pushConstant(code) && !m.collect(code) && !m.recall(code) && !m.call(code) {
			m.fail(fmt.Errorf("its pickle has the instruction %#x, which is not read; "+
				"save plain arrays with numpy.savez", code))
		}
	}
	return nil, m.err
}

func (m *machine) fail(err error) {
	if m.err == nil {
		m.err = err
	}
}

func (m *machine) unsigned(size int) uint64 {
	var word [8]byte
	if _, err := io.ReadFull(m.input, word[:size]); err != nil {
		m.fail(errPickle)
	}
	return binary.LittleEndian.Uint64(word[:])
}

// counted reads bytes that follow their number.
func (m *machine) counted(lengthSize int) []byte {
	length := m.unsigned(lengthSize)
	if m.err != nil {
		return nil
	}
	data, err := m.budget.Read(m.input, int(min(length, 1<<50)), 1)
	m.fail(err)
	return data
}

func (m *machine) line() string {
	text, err := m.input.ReadSlice('\n')
	if err != nil {
		m.fail(errPickle)
	}
	return strings.TrimSpace(string(text))
}

func (m *machine) push(v *value) { m.stack = append(m.stack, v) }

func (m *machine) top() *value {
	if len(m.stack) == 0 {
		m.fail(errPickle)
		return &value{}
	}
	return m.stack[len(m.stack)-1]
}

func (m *machine) pop() *value {
	v := m.top()
	m.stack = m.stack[:max(len(m.stack)-1, 0)]
	return v
}

// popFrom takes the values from a height of the stack on.
func (m *machine) popFrom(height int) []*value {
	if height < 0 || height > len(m.stack) {
		m.fail(errPickle)
		return nil
	}
	taken := append([]*value{}, m.stack[height:]...)
	m.stack = m.stack[:height]
	return taken
}

func (m *machine) popMarked() []*value {
	if len(m.marks) == 0 {
		m.fail(errPickle)
		return nil
	}
	height := m.marks[len(m.marks)-1]
	m.marks = m.marks[:len(m.marks)-1]
	return m.popFrom(height)
}

// The four kinds of instruction follow, under the names of Python's pickletools. Each reports whether it knew the code.

func (m *machine) pushConstant(code byte) bool {
	integer := func(number float64) { m.push(&value{kind: integerValue, number: number}) }
	text := func(lengthSize int) { m.push(&value{kind: textValue, text: string(m.counted(lengthSize))}) }
	data := func(lengthSize int) { m.push(&value{kind: bytesValue, data: m.counted(lengthSize)}) }
	switch code {
	case 'N': // NONE
		m.push(&value{})
	case 0x88: // NEWTRUE
		integer(1)
	case 0x89: // NEWFALSE
		integer(0)
	case 'K': // BININT1
		integer(float64(m.unsigned(1)))
	case 'M': // BININT2
		integer(float64(m.unsigned(2)))
	case 'J': // BININT
		integer(float64(int32(m.unsigned(4))))
	case 'I': // INT
		number, err := strconv.ParseInt(m.line(), 10, 64)
		m.fail(err)
		integer(float64(number))
	case 0x8a: // LONG1
		integer(twosComplement(m.counted(1)))
	case 'G': // BINFLOAT
		swapped := binary.LittleEndian.AppendUint64(nil, m.unsigned(8))
		m.push(&value{kind: floatValue, number: math.Float64frombits(binary.BigEndian.Uint64(swapped))})
	case 0x8c: // SHORT_BINUNICODE
		text(1)
	case 'X': // BINUNICODE
		text(4)
	case 'C', 'U': // SHORT_BINBYTES, SHORT_BINSTRING
		data(1)
	case 'B', 'T': // BINBYTES, BINSTRING
		data(4)
	case 0x8e, 0x96: // BINBYTES8, BYTEARRAY8
		data(8)
	default:
		return false
	}
	return true
}

func twosComplement(littleEndian []byte) (number float64) {
	for i := len(littleEndian) - 1; i >= 0; i-- {
		if i == len(littleEndian)-1 {
			number = float64(int8(littleEndian[i]))
		} else {
			number = 256*number + float64(littleEndian[i])
		}
	}
	return number
}

func (m *machine) collect(code byte) bool {
	extend := func(items []*value) { m.top().items = append(m.top().items, items...) }
	switch code {
	case '(': // MARK
		m.marks = append(m.marks, len(m.stack))
	case ']', ')', 0x8f: // EMPTY_LIST, EMPTY_TUPLE, EMPTY_SET
		m.push(&value{kind: listValue})
	case '}': // EMPTY_DICT
		m.push(&value{kind: dictValue})
	case 't', 'l', 0x91: // TUPLE, LIST, FROZENSET
		m.push(&value{kind: listValue, items: m.popMarked()})
	case 0x85, 0x86, 0x87: // TUPLE1, TUPLE2, TUPLE3
		m.push(&value{kind: listValue, items: m.popFrom(len(m.stack) - int(code-0x84))})
	case 'a': // APPEND
		extend(m.popFrom(len(m.stack) - 1))
	case 's': // SETITEM
		extend(m.popFrom(len(m.stack) - 2))
	case 'e', 'u', 0x90: // APPENDS, SETITEMS, ADDITEMS
		extend(m.popMarked())
	case '0': // POP
		m.pop()
	case '1': // POP_MARK
		m.popMarked()
	default:
		return false
	}
	return true
}

func (m *machine) recall(code byte) bool {
	get := func(key uint64) {
		if m.memo[key] == nil {
			m.fail(errPickle)
			return
		}
		m.push(m.memo[key])
	}
	switch code {
	case 0x80: // PROTO
		m.unsigned(1)
	case 0x95: // FRAME
		m.unsigned(8)
	case 0x94: // MEMOIZE
		m.memo[uint64(len(m.memo))] = m.top()
	case 'q': // BINPUT
		m.memo[m.unsigned(1)] = m.top()
	case 'r': // LONG_BINPUT
		m.memo[m.unsigned(4)] = m.top()
	case 'h': // BINGET
		get(m.unsigned(1))
	case 'j': // LONG_BINGET
		get(m.unsigned(4))
	default:
		return false
	}
	return true
}

func (m *machine) call(code byte) bool {
	switch code {
	case 'c': // GLOBAL
		m.push(&value{kind: nameValue, text: m.line() + "." + m.line()})
	case 0x93: // STACK_GLOBAL
		name, module := m.pop(), m.pop()
		m.push(&value{kind: nameValue, text: fmt.Sprintf("%.200s.%.200s", module.text, name.text)})
		m.fail(m.budget.Spend(1, len(m.top().text)))
	case 'R', 0x81: // REDUCE, NEWOBJ
		args, callee := m.pop(), m.pop()
		m.push(&value{kind: callValue, text: callee.text, args: args})
	case 'b': // BUILD
		state := m.pop()
		m.top().state = state
	default:
		return false
	}
	return true
}
