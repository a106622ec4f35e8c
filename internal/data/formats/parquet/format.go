package parquet

// The numbers in this file are those of the format's definition, parquet.thrift.

// Physical types.
const (
	booleanType = iota
	int32Type
	int64Type
	int96Type
	floatType
	doubleType
	bytesType
	fixedBytesType
)

// Encodings.
const (
	plainEncoding           = 0
	plainDictionaryEncoding = 2
	runsEncoding            = 3
	deltaEncoding           = 5
	deltaLengthsEncoding    = 6
	deltaBytesEncoding      = 7
	dictionaryEncoding      = 8
	streamSplitEncoding     = 9
)

// Codecs.
const (
	noCodec     = 0
	snappyCodec = 1
	gzipCodec   = 2
	brotliCodec = 4
	zstdCodec   = 6
	lz4RawCodec = 7
)

// Types of page, and repetitions of a field.
const (
	firstVersionPage, dictionaryPage, secondVersionPage = 0, 2, 3
	required, repeated                                  = 0, 2
)

// Converted types, which older writers give in place of logical ones.
const (
	convertedDecimal, convertedDate                    = 5, 6
	convertedTimeMillis, convertedTimeMicros           = 7, 8
	convertedTimestampMillis, convertedTimestampMicros = 9, 10
	convertedUint32, convertedUint64                   = 13, 14
)

// The ids of fields, by struct.
const (
	fileSchema, fileGroups                                                       = 2, 4
	elementType, elementSize, elementRepetition, elementName                     = 1, 2, 3, 4
	elementChildren, elementConverted, elementLogical                            = 5, 6, 10
	logicalDecimal, logicalDate, logicalTime, logicalTimestamp                   = 5, 6, 7, 8
	elementScale, decimalScale                                                   = 7, 1
	logicalInteger, logicalFloat16                                               = 10, 15
	timestampUnit, unitMicros, unitNanos, integerSigned                          = 2, 2, 3, 2
	groupColumns, groupRows                                                      = 1, 3
	chunkPath, chunkMeta                                                         = 1, 3
	metaCodec, metaEntries, metaDataAt, metaDictionaryAt                         = 4, 5, 9, 11
	pageType, pageSize, pageStoredSize, pageChecksum                             = 1, 2, 3, 4
	pageFirstVersion, pageDictionary, pageSecondVersion, headerEntries           = 5, 7, 8, 1
	firstEncoding, firstDefinitionEncoding, firstRepetitionEncoding              = 2, 3, 4
	secondEncoding, secondDefinitionSize, secondRepetitionSize, secondCompressed = 4, 5, 6, 7
)
