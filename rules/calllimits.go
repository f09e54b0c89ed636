package rules

import (
	"regexp"
	"regexp/syntax"
	"slices"
	"unicode/utf8"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common/functions"
	"cel.dev/cel-go/common/overloads"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
	"cel.dev/cel-go/interpreter"
)

// CEL counts the cost of a call after it has returned. These limits stop the calls that would not return in time.
const (
	maxSearchSteps = 50_000_000 // a text's length times the size of what is looked for: a second at worst
	maxSplitText   = 1 << 20
)

// pauseVariable is no name that a condition could write. Reading it lets the push pause, and gives its error.
const pauseVariable = "#pause"

// pause returns the failure that has ended the judging, if one has.
func (e *evaluation) pause() error {
	if e.err == nil && e.push.Pause != nil {
		e.err = e.push.Pause()
	}
	return e.err
}

// limitLongCalls replaces the functions whose time grows faster than their input.
func limitLongCalls(env *cel.Env) cel.ProgramOption {
	return cel.CustomDecoratorV2(func(step interpreter.InterpretableV2) (interpreter.InterpretableV2, error) {
		call, ok := step.(interpreter.InterpretableCall)
		if !ok {
			return step, nil
		}
		var limited functions.FunctionOp
		switch name := call.Function(); name {
		case overloads.Matches:
			limited = limitedMatch(call.Args()[1])
		case "indexOf", "lastIndexOf", "split":
			bindings, err := env.Functions()[name].Bindings()
			at := slices.IndexFunc(bindings, func(o *functions.Overload) bool { return o.Operator == name })
			if at < 0 {
				return step, err
			}
			limited = limitedSearch(name, bindings[at].Function)
		default:
			return step, nil
		}
		// Under its own name, the optimizer would put the unlimited matches() back.
		return pausingCall{interpreter.NewCall(call.ID(), call.Function()+"()", call.OverloadID(), call.Args(), limited)}, nil
	})
}

// pausingCall gives the push a chance to pause or stop before the call.
type pausingCall struct{ interpreter.InterpretableCall }

func (c pausingCall) Exec(frame *interpreter.ExecutionFrame) ref.Val {
	failure, _ := frame.ResolveName(pauseVariable)
	if err, failed := failure.(error); failed {
		return types.WrapErr(err)
	}
	return c.InterpretableCall.Exec(frame)
}

func (c pausingCall) Eval(vars interpreter.Activation) ref.Val {
	return interpreter.EvalActivation(vars, c.Exec)
}

func tooLongFor(function string, text types.String) ref.Val {
	return types.NewErr("a text of %d bytes is too long for this use of %s()", len(text), function)
}

func limitedSearch(name string, search functions.FunctionOp) functions.FunctionOp {
	return func(args ...ref.Val) ref.Val {
		text, _ := args[0].(types.String)
		sought, _ := args[1].(types.String)
		if len(text)*len(sought) > maxSearchSteps || name == "split" && len(text) > maxSplitText {
			return tooLongFor(name, text)
		}
		return search(args...)
	}
}

// limitedMatch compiles a constant pattern once.
func limitedMatch(pattern interpreter.InterpretableV2) functions.FunctionOp {
	if constant, ok := pattern.(interpreter.InterpretableConst); ok {
		match := matcher(constant.Value())
		return func(args ...ref.Val) ref.Val { return match(args[0]) }
	}
	return func(args ...ref.Val) ref.Val { return matcher(args[1])(args[0]) }
}

func matcher(pattern ref.Val) func(text ref.Val) ref.Val {
	failing := func(failure ref.Val) func(ref.Val) ref.Val { return func(ref.Val) ref.Val { return failure } }
	source, ok := pattern.(types.String)
	if !ok {
		return failing(types.NoSuchOverloadErr())
	}
	if utf8.RuneCountInString(string(source)) > maxConditionLength {
		return failing(tooLongFor(overloads.Matches, source))
	}
	compiled, err := regexp.Compile(string(source))
	if err != nil {
		return failing(types.WrapErr(err))
	}
	// Neither fails for a pattern that has compiled. A repetition makes the program much longer than the pattern.
	parsed, _ := syntax.Parse(string(source), syntax.Perl)
	program, _ := syntax.Compile(parsed.Simplify())
	size := len(program.Inst)
	return func(value ref.Val) ref.Val {
		text, ok := value.(types.String)
		switch {
		case !ok:
			return types.NoSuchOverloadErr()
		case len(text)*size > maxSearchSteps:
			return tooLongFor(overloads.Matches, text)
		}
		return types.Bool(compiled.MatchString(string(text)))
	}
}
