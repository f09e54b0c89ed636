package rules

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/interpreter"
)

// CEL's errors name no field. So a condition that has failed on a row is evaluated
// once more, by a slower program that keeps the value of each of its parts.

func tracingProgram(env *cel.Env, checked *cel.Ast) func() (cel.Program, error) {
	return sync.OnceValues(func() (cel.Program, error) {
		return env.Program(checked, cel.EvalOptions(cel.OptTrackState), cel.CostLimit(maxConditionCost), limitLongCalls(env))
	})
}

// explain rewords the error of eval so that it names the field at fault, if there is one.
func (c *condition) explain(s *activation, failure error) error {
	if c.needs&needsRow == 0 || strings.Contains(failure.Error(), "cost limit") || s.pause() != nil {
		return failure
	}
	program, err := c.tracing()
	if err != nil {
		return failure
	}
	s.old.lastEmpty, s.new.lastEmpty = "", ""
	result, details, _ := program.Eval(s) // the result holds the error
	if result == nil || details == nil {
		return failure
	}
	values := details.State()
	operands := failedOperands(c.tree, values, result)
	valueOf := func(e ast.Expr) ref.Val {
		value, _ := values.Value(e.ID())
		return value
	}
	for _, e := range operands {
		if row, field, ok := rowField(e); ok && valueOf(e) == types.NullValue {
			return emptyField(row, field)
		}
	}
	for _, e := range operands {
		if row, field, ok := rowField(e); ok && isPlain(valueOf(e)) {
			return unfitField(row, field, valueOf(e), failure)
		}
	}
	// The NULL may have come by way of a list, a loop or a computed name.
	unexplained := len(operands) == 0 || slices.ContainsFunc(operands, func(e ast.Expr) bool { return !isPlain(valueOf(e)) })
	switch {
	case !unexplained || !isTypeError(failure):
	case s.new.lastEmpty != "":
		return emptyField("new", s.new.lastEmpty)
	case s.old.lastEmpty != "":
		return emptyField("old", s.old.lastEmpty)
	}
	return failure
}

// failedOperands returns the operands of the innermost part that gave the result, or else the whole condition.
func failedOperands(tree *ast.AST, values interpreter.EvalState, result ref.Val) []ast.Expr {
	for _, e := range ast.MatchDescendants(ast.NavigateAST(tree), ast.AllMatcher()) { // children first
		value, _ := values.Value(e.ID())
		if !types.IsError(value) || fmt.Sprint(value) != fmt.Sprint(result) {
			continue
		}
		return mapAll(e.Children(), func(child ast.NavigableExpr) ast.Expr { return child })
	}
	return []ast.Expr{tree.Expr()}
}

func isPlain(value ref.Val) bool {
	return value != nil && value != types.NullValue && !types.IsError(value)
}

func isTypeError(err error) bool { return strings.Contains(err.Error(), "no such overload") }

var identifier = regexp.MustCompile(`^[A-Za-z_]\w*$`)

// spell writes how a condition reads a field.
func spell(row, field string) string {
	if identifier.MatchString(field) && !slices.Contains([]string{"in", "null", "true", "false"}, field) {
		return row + "." + field
	}
	return fmt.Sprintf("%s[%.100q]", row, field)
}

func emptyField(row, field string) error {
	return fmt.Errorf("the field %.100q is empty (NULL); to pass over such rows, write the condition as %s != null && (…)",
		field, spell(row, field))
}

func unfitField(row, field string, value ref.Val, failure error) error {
	if !isTypeError(failure) {
		return fmt.Errorf("the field %.100q: %w", field, failure)
	}
	holds, advice := "a blob", ""
	switch value.(type) {
	case types.String:
		holds, advice = "text", fmt.Sprintf("; write double(%s) for a number, or timestamp(%[1]s) for a date", spell(row, field))
	case types.Int, types.Double:
		holds, advice = "a number", fmt.Sprintf("; to calculate, write double(%s) and numbers such as 2.0", spell(row, field))
	}
	return fmt.Errorf("the field %.100q holds %s, which does not fit there%s", field, holds, advice)
}
