package diffcheck

import (
	"slices"
	"strings"
)

// quote makes a name safe to use in SQL.
func quote(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }

// fold lowers the case of a name as SQLite does: in ASCII only.
func fold(name string) string {
	folded := []byte(name)
	for i, c := range folded {
		if 'A' <= c && c <= 'Z' {
			folded[i] = c + 'a' - 'A'
		}
	}
	return string(folded)
}

// tokens is SQL without what does not alter its meaning: spacing, comments,
// the case and quoting of names, and the short forms NOTNULL and ISNULL. A word
// or name starts with a double quote, so that it cannot pass for punctuation or a string.
type tokens []string

func word(name string) string { return `"` + fold(name) }

func (t tokens) has(keyword string) bool { return slices.Contains(t, word(keyword)) }

func tokenize(sql string) tokens {
	var out tokens
	for sql != "" {
		var text string
		switch c := sql[0]; {
		case strings.HasPrefix(sql, "--"):
			_, sql, _ = strings.Cut(sql, "\n")
		case strings.HasPrefix(sql, "/*"):
			_, sql, _ = strings.Cut(sql[2:], "*/")
		case c <= ' ':
			sql = sql[1:]
		case c == '\'':
			text, sql = unquote(sql)
			out = append(out, "'"+text)
		case c == '"' || c == '`':
			text, sql = unquote(sql)
			out = append(out, word(text))
		case c == '[':
			text, sql, _ = strings.Cut(sql[1:], "]")
			out = append(out, word(text))
		case inWord(c):
			end := 1
			for end < len(sql) && inWord(sql[end]) {
				end++
			}
			switch text, sql = word(sql[:end]), sql[end:]; text {
			case word("notnull"), word("isnull"):
				out = append(out, strings.TrimSuffix(text, "null"), word("null"))
			default:
				out = append(out, text)
			}
		default:
			out, sql = append(out, sql[:1]), sql[1:]
		}
	}
	return out
}

func inWord(c byte) bool {
	return c >= 0x80 || c == '_' || c == '$' || '0' <= c && c <= '9' || 'a' <= c|0x20 && c|0x20 <= 'z'
}

// unquote splits sql after the quoted text that it starts with.
func unquote(sql string) (text, rest string) {
	mark := sql[:1]
	var out strings.Builder
	for rest = sql; strings.HasPrefix(rest, mark); {
		if len(rest) < len(sql) {
			out.WriteString(mark) // a doubled mark stands for itself
		}
		text, rest, _ = strings.Cut(rest[1:], mark)
		out.WriteString(text)
	}
	return out.String(), rest
}

// splitList returns the items of the first list in parentheses, and what follows it.
func (t tokens) splitList() (items []tokens, rest tokens) {
	depth, start := 0, 0
	for i, token := range t {
		switch {
		case token == "(":
			if depth++; depth == 1 {
				start = i + 1
			}
		case token == "," && depth == 1:
			items, start = append(items, t[start:i]), i+1
		case token == ")":
			if depth--; depth == 0 {
				return append(items, t[start:i]), t[i+1:]
			}
		}
	}
	return items, nil
}
