package parquet

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
)

var errSize = errors.New("a page is not of the size that it claims")

// decompress returns exactly size bytes, which the caller has charged for.
func decompress(codec int, data []byte, size int) ([]byte, error) {
	if codec == noCodec {
		return data, nil
	}
	if size < 0 {
		return nil, damaged(errSize)
	}
	var (
		page   = make([]byte, size)
		filled int
		err    error
	)
	switch codec {
	case snappyCodec:
		filled, err = snappy.DecodedLen(data)
		if err == nil && filled == size {
			page, err = snappy.Decode(page, data)
		}
	case gzipCodec:
		var stream *gzip.Reader
		stream, err = gzip.NewReader(bytes.NewReader(data))
		if err == nil {
			filled, err = fill(page, stream)
		}
	case brotliCodec:
		filled, err = fill(page, brotli.NewReader(bytes.NewReader(data)))
	case lz4RawCodec:
		filled, err = lz4.UncompressBlock(data, page)
	case zstdCodec:
		var decoder *zstd.Decoder
		decoder, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1),
			zstd.WithDecodeAllCapLimit(true))
		if err == nil {
			page, err = decoder.DecodeAll(data, page[:0])
			filled = len(page)
			decoder.Close()
		}
	default:
		return nil, unsupported("compression", codec)
	}
	if err == nil && filled != size {
		err = errSize
	}
	if err != nil {
		return nil, damaged(errors.New(err.Error())) // an io.EOF would pass for the end of the rows
	}
	return page, nil
}

// fill reads to the stream's end, so that its checksum is tested.
func fill(page []byte, stream io.Reader) (int, error) {
	filled, err := io.ReadFull(stream, page)
	if err != nil {
		return filled, err
	}
	more, err := io.CopyN(io.Discard, stream, 1)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return filled + int(more), err
}
