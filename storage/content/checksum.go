package content

import (
	"context"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
)

// These are part of the stored format.
const (
	blockSize = 64 << 10
	sumSize   = crc32.Size
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// appendSums appends the checksum of each block of data.
func appendSums(sums, data []byte) []byte {
	for block := range slices.Chunk(data, blockSize) {
		sums = binary.BigEndian.AppendUint32(sums, crc32.Checksum(block, castagnoli))
	}
	return sums
}

// checkRecord makes sure that b can be used to find and verify its bytes.
func (b *Blob) checkRecord() error {
	blocks := (b.Size + blockSize - 1) / blockSize
	if !b.ID.Valid() || b.Size < 0 || int64(len(b.Sums)) != blocks*sumSize {
		return b.damaged("has a malformed record")
	}
	return nil
}

// readVerified fills p from r, which yields whole blocks of b from offset on.
func (b *Blob) readVerified(ctx context.Context, r io.Reader, p []byte, offset int64) error {
	n, err := fill(r, p)
	if err != nil {
		return storeFailure(ctx, b, err)
	}
	if n < len(p) {
		return b.damaged("is cut short")
	}
	for block := range slices.Chunk(p, blockSize) {
		if crc32.Checksum(block, castagnoli) != binary.BigEndian.Uint32(b.Sums[offset/blockSize*sumSize:]) {
			return b.damaged(fmt.Sprintf("fails its checksum in the block at byte %d", offset))
		}
		offset += blockSize
	}
	return nil
}

func (b *Blob) damaged(how string) error {
	return fmt.Errorf("%w: blob %s %s", ErrDamaged, b.ID, how)
}
