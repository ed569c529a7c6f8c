package array

import (
	"bytes"
	"fmt"
	"io"
	"strings"

	"optpred.local/lab/optpred/fieldio/internal/limit"
)

// ReadStrings reads count names of width bytes each, and decodes each one.
func ReadStrings(r io.Reader, count, width int, decode func([]byte) string) ([]string, error) {
	if width < 1 || count > limit.HeaderBytes/max(width, 16) {
		return nil, fmt.Errorf("%d names of %d bytes are none, or past the limit", count, width)
	}
	raw := make([]byte, count*width)
	if _, err := io.ReadFull(r, raw); err != nil {
		return nil, fmt.Errorf("the names are truncated: %w", err)
	}
	names := make([]string, count)
	for i := range names {
		names[i] = decode(raw[i*width : (i+1)*width])
	}
	return names, nil
}

// Padded decodes text that is padded with NULs or spaces.
func Padded(raw []byte) string {
	raw, _, _ = bytes.Cut(raw, []byte{0})
	return strings.ToValidUTF8(strings.TrimSpace(string(raw)), "\uFFFD")
}
