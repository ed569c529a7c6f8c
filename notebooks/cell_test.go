package notebooks

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"path"
	"regexp"
	"strconv"
	"strings"
)

// cell is one code cell, taken apart as GoNB takes it apart.
type cell struct {
	number       int // among all cells of the notebook, from 1
	args         []string
	imports      map[string]importSpec // by the key under which a later one replaces it
	declarations []declaration
	main         string // a block
}

// declaration is carried over until a later one has any of its keys.
type declaration struct {
	keys   []string
	source string
}

type importSpec struct{ alias, path string }

var majorVersion = regexp.MustCompile(`[/.]v\d+$`)

// name returns what the package is called in the code, guessed as goimports guesses.
func (i importSpec) name() string {
	if i.alias != "" {
		return i.alias
	}
	return strings.TrimPrefix(path.Base(majorVersion.ReplaceAllString(i.path, "")), "go-")
}

func (i importSpec) key() string {
	switch i.alias {
	case "":
		return path.Base(i.path)
	case ".":
		return "." + i.path
	}
	return i.alias
}

// expandMagic turns a cell into a Go file with the same line numbers.
func expandMagic(source string) (code string, args []string, err error) {
	var out strings.Builder
	out.WriteString("package main; ")
	closing := ""
	for line := range strings.SplitSeq(source, "\n") {
		if special := strings.TrimPrefix(line, "//gonb:"); len(special) > 1 && strings.ContainsAny(special[:1], "%!") {
			words := strings.Fields(special)
			switch words[0] {
			case "%%", "%main":
				line, closing = "func main() { flag.Parse();", "}\n"
			case "%args":
				line = ""
			default:
				return "", nil, fmt.Errorf("%q cannot be checked without GoNB; use only Go, %%%%, %%main and %%args", line)
			}
			args = words[1:]
		}
		out.WriteString(line + "\n")
	}
	return out.String() + closing, args, nil
}

func parseCell(number int, source string) (cell, error) {
	code, args, err := expandMagic(source)
	if err != nil {
		return cell{}, fmt.Errorf("cell %d: %w", number, err)
	}
	p := cellParser{
		cell:  cell{number: number, args: args, imports: map[string]importSpec{}, main: "{ flag.Parse() }"},
		code:  code,
		files: token.NewFileSet(),
	}
	file, err := parser.ParseFile(p.files, fmt.Sprint("cell", number), code, parser.SkipObjectResolution)
	if err != nil {
		return cell{}, err
	}
	for _, decl := range file.Decls {
		switch decl := decl.(type) {
		case *ast.FuncDecl:
			p.function(decl)
		case *ast.GenDecl:
			p.group(decl)
		}
	}
	return p.cell, nil
}

type cellParser struct {
	cell
	code  string
	files *token.FileSet
}

func (p *cellParser) text(node ast.Node) string {
	return p.code[p.files.Position(node.Pos()).Offset:p.files.Position(node.End()).Offset]
}

// origin makes the compiler and stack traces name the cell and its line.
func (p *cellParser) origin(node ast.Node) string {
	return fmt.Sprintf("/*line cell%d:%d*/", p.number, p.files.Position(node.Pos()).Line)
}

func (p *cellParser) declare(node ast.Node, source string, names ...*ast.Ident) {
	d := declaration{source: p.origin(node) + source}
	for _, name := range names {
		key := name.Name
		if key == "_" {
			key = fmt.Sprint("_", p.number, "~", name.Pos())
		}
		d.keys = append(d.keys, key)
	}
	p.declarations = append(p.declarations, d)
}

func (p *cellParser) function(decl *ast.FuncDecl) {
	switch name := decl.Name.Name; {
	case decl.Recv != nil && len(decl.Recv.List) > 0:
		receiver := strings.TrimPrefix(p.text(decl.Recv.List[0].Type), "*")
		p.declare(decl, p.text(decl), ast.NewIdent(receiver+"~"+name))
	case name == "main" && decl.Body != nil:
		p.main = p.origin(decl.Body) + p.text(decl.Body)
	case strings.HasPrefix(name, "init_"):
		p.declare(decl, strings.Replace(p.text(decl), name, "init", 1), decl.Name)
	default:
		p.declare(decl, p.text(decl), decl.Name)
	}
}

func (p *cellParser) group(decl *ast.GenDecl) {
	for _, spec := range decl.Specs {
		switch spec := spec.(type) {
		case *ast.ImportSpec:
			var imported importSpec
			imported.path, _ = strconv.Unquote(spec.Path.Value) // the parser has checked it
			if spec.Name != nil {
				imported.alias = spec.Name.Name
			}
			p.imports[imported.key()] = imported
		case *ast.TypeSpec:
			p.declare(spec, "type "+p.text(spec), spec.Name)
		case *ast.ValueSpec:
			if decl.Tok == token.CONST {
				// GoNB keeps a block whole, for iota's sake, under its first name.
				p.declare(decl, p.text(decl), spec.Names[0])
				return
			}
			p.variables(spec)
		}
	}
}

// variables declares each name by itself, unless one call gives them all their values.
func (p *cellParser) variables(spec *ast.ValueSpec) {
	if len(spec.Values) != 0 && len(spec.Values) != len(spec.Names) {
		p.declare(spec, "var "+p.text(spec), spec.Names...)
		return
	}
	for i, name := range spec.Names {
		source := "var " + name.Name
		if spec.Type != nil {
			source += " " + p.text(spec.Type)
		}
		if len(spec.Values) > 0 {
			source += " = " + p.text(spec.Values[i])
		}
		p.declare(spec, source, name)
	}
}
