package text

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"optpred.local/lab/optpred/fieldio/internal/source"
)

// Encoding returns the encoding of that name, which may be a Windows code page
// such as "cp1252".
func Encoding(name string) (encoding.Encoding, error) {
	label := strings.ReplaceAll(strings.ToLower(name), "_", "-")
	switch label {
	case "cp437":
		return charmap.CodePage437, nil
	case "cp850":
		return charmap.CodePage850, nil
	case "cp852":
		return charmap.CodePage852, nil
	}
	aliases := map[string]string{
		"cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5", "cp874": "windows-874",
		"latin-1": "latin1", "mac-roman": "macintosh", "utf-8-sig": "utf-8",
	}
	if alias, ok := aliases[label]; ok {
		label = alias
	}
	e, err := htmlindex.Get(label)
	if err != nil {
		return nil, fmt.Errorf("the encoding %s is not known; give --encoding a name such as utf-8, utf-16, cp1252 or shift_jis", source.Quote(name))
	}
	return e, nil
}

// wide returns the UTF-16 or UTF-32 encoding that the text's start shows, if any.
func wide(start string) encoding.Encoding {
	switch {
	case strings.HasPrefix(start, "\xff\xfe\x00\x00"), strings.HasPrefix(start, "\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case strings.HasPrefix(start, "\xff\xfe"), strings.HasPrefix(start, "\xfe\xff"):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	}
	// Without a mark, digits and separators leave every other byte zero.
	var zeros [2]int
	start = start[:min(len(start), 4096)]
	for i := range len(start) {
		if start[i] == 0 {
			zeros[i%2]++
		}
	}
	for side, order := range []unicode.Endianness{unicode.BigEndian, unicode.LittleEndian} {
		if zeros[side] > len(start)/4 && zeros[1-side] <= zeros[side]/16 {
			return unicode.UTF16(order, unicode.IgnoreBOM)
		}
	}
	return nil
}

// Sniff reports whether a file that starts so may be text.
func Sniff(start []byte) bool {
	s := string(start)
	return wide(s) != nil || !strings.ContainsAny(s, "\x00\x01\x02\x03\x04\x05\x06\x07\x08")
}

// decode returns the file as UTF-8. A byte-order mark outranks the option.
func decode(raw string, r *source.Request) (text string, err error) {
	e := wide(raw)
	text, marked := strings.CutPrefix(raw, "\ufeff")
	switch {
	case e != nil:
	case r.Encoding != "" && !marked:
		if e, err = Encoding(r.Encoding); err != nil {
			return "", err
		}
	case !utf8.ValidString(text):
		if line := foreignLine(text); line > 0 {
			return "", fmt.Errorf("line %d is neither UTF-8 nor Western European text; save the file as UTF-8, or name its code page with --encoding, such as cp1251 or shift_jis", line)
		}
		e = charmap.Windows1252
		r.Warn("the file is not UTF-8 and is read as Windows-1252; if names look wrong, give --encoding")
	}
	if e != nil {
		if text, err = e.NewDecoder().String(text); err != nil {
			return "", fmt.Errorf("the text cannot be decoded (%w); name its encoding with --encoding", err)
		}
	}
	// DOS programs end a file with Ctrl-Z.
	if text = strings.TrimSuffix(text, "\x1a"); strings.IndexByte(text, 0) >= 0 {
		return "", errors.New("the text has NUL bytes, so it is damaged or not a table; save it again as CSV")
	}
	if strings.IndexByte(text, 0x1b) >= 0 {
		text = regexp.MustCompile("\x1b\\[[0-9;]*m").ReplaceAllString(text, "") // a terminal's colours
	}
	return text, nil
}

// foreignLine returns the first line that is not UTF-8, if Windows-1252 is no
// fair guess either, or else 0. Western text has its accented letters singly or
// in pairs, and they hardly ever form UTF-8 by chance.
func foreignLine(text string) int {
	first, run, valid, invalid, foreign := -1, 0, 0, 0, false
	for i, r := range text {
		switch {
		case r < utf8.RuneSelf:
			run = 0
		case r == utf8.RuneError:
			if invalid++; first < 0 {
				first = i
			}
			run++
		default:
			run, valid = run+utf8.RuneLen(r), valid+1
		}
		foreign = foreign || run > 3
	}
	if !foreign && 4*valid < invalid {
		return 0
	}
	return 1 + strings.Count(text[:first], "\n")
}
