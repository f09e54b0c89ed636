package rules

import "slices"

// trial is the judging of one push.
type trial struct {
	push      Push
	screening bool
	waiver    *Waiver // if set, it collects what the violations consist of

	verdict Verdict
	known   memo
	err     error // the first failure of one of the push's own functions
}

// finding is a fact that a rule's selectors match, on its way to becoming a violation.
type finding struct {
	rule *rule
	fact
	byRow   bool // the count is made up row by row
	rows    faultyRows
	failure string
	evades  string // how the change gets past the rule, if it is not one that the rule selects
	marks   rowMarks
}

func (p *Policy) try(t *trial) (Verdict, error) {
	if t.push.User.Role < Editor {
		return refuseReader(t.push), nil
	}
	t.push.Files = slices.Clone(t.push.Files) // load fills in contents
	binding := p.binding(t.push)
	for i := range t.push.Files {
		t.judge(&t.push.Files[i], binding)
	}
	for _, file := range t.push.Orphans {
		file.orphan = true
		t.judge(&file, binding)
	}
	if t.err != nil {
		return Verdict{}, t.err
	}
	return t.verdict, nil
}

func (t *trial) judge(file *File, binding []*rule) {
	if t.pause() != nil {
		return
	}
	findings := t.match(file, binding)
	for _, f := range findings {
		if !f.byRow && f.failure == "" && f.evades == "" && !t.holds(f, &scene{trial: t, file: file, layer: file.layer(f.layer)}) {
			f.count = 0
		}
	}
	if file.Contents != nil {
		for i := range file.Contents.Layers {
			t.readRows(file, &file.Contents.Layers[i], findings)
		}
	}
	for _, f := range findings {
		if f.count > 0 {
			t.report(file, f)
		}
	}
}

// match returns what the rules select in a file, their conditions aside, and what gets past them.
func (t *trial) match(file *File, binding []*rule) (findings []*finding) {
	path := Fold(file.Path)
	settled := slices.DeleteFunc(slices.Clone(binding), func(r *rule) bool { return !t.settles(r, file) })
	if file.Load != nil && slices.ContainsFunc(settled, func(r *rule) bool { return t.needsContents(r, file, path) }) {
		t.load(file)
	}
	facts := file.facts()
	for _, r := range settled {
		findings = append(findings, t.matchRule(r, file, facts, r.covers(file, path))...)
	}
	for _, f := range findings {
		f.byRow = f.change.ofRows() && (f.evades == "" && f.rule.needs()&needsRow != 0 || t.waiver != nil && f.rule.mode == enforce)
	}
	return findings
}

func (t *trial) matchRule(r *rule, file *File, facts []fact, covered bool) (findings []*finding) {
	for _, fact := range facts {
		if f := t.evasion(r, file, fact, covered); f != nil {
			findings = append(findings, f)
			continue
		}
		if !covered || fact.change == Add && t.sparesCopy(r, file) {
			continue
		}
		fact, selected := r.selects(fact)
		// A layer's moves follow its updates, which count them already.
		n := len(findings) - 1
		if !selected || fact.change == Move && n >= 0 && findings[n].change == Update && findings[n].layer == fact.layer {
			continue
		}
		findings = append(findings, &finding{rule: r, fact: fact})
		// Objecting to a new file says all about its rows, and did so before the upload, so one release lets it in.
		if fact.change == Add && file.Contents != nil && file.Contents.Whole {
			break
		}
	}
	return findings
}

// settles reports whether all that the rule reads of the file is known yet.
func (t *trial) settles(r *rule, file *File) bool {
	if !t.screening {
		return true
	}
	unopened := func(f File) bool { return f.Contents == nil && IsDatabase(f.Path) }
	switch {
	case (file.Change == Replace || file.Change == Diff) && unopened(*file):
		return false
	case file.Type == nil && file.Change != Remove && r.readsUpload(file):
		return false
	case r.needs()&needsTotals != 0:
		return remember(t, "all opened", func() (bool, error) { return !slices.ContainsFunc(t.push.Files, unopened), nil })
	}
	return true
}

// readsUpload reports whether the rule's condition depends on the file's bytes.
func (r *rule) readsUpload(file *File) bool {
	return r.needs()&needsBytes != 0 || file.Conflict != nil && r.reads("file.conflict") ||
		file.Change == Add && IsDatabase(file.Path) && r.reads("file.is_new")
}

// needsContents reports whether the rule can object to anything inside a database that has yet to be read.
func (t *trial) needsContents(r *rule, file *File, path string) bool {
	if r.outside != nil && Fold(r.outside.path) == path {
		return true
	}
	if !r.looksInside() || !r.covers(file, path) {
		return false
	}
	return file.Change != Add || t.mayHold(r, &scene{file: file}, "file.path", "file.change", "file.conflict", "file.is_new")
}

// load is left to Judge: it can mean reading a whole database.
func (t *trial) load(file *File) {
	if file.Contents == nil && file.Load != nil && !t.screening && t.err == nil {
		file.Contents, t.err = file.Load()
		file.Load = nil
	}
}

// holds evaluates the rule's condition. One that fails holds, so that a mistake in a rule lets nothing through.
func (t *trial) holds(f *finding, s *scene) bool {
	if f.rule.when == nil {
		return true
	}
	s.rule = f.rule
	holds, err := f.rule.when.eval(s)
	if err != nil && f.failure == "" {
		err = f.rule.when.explain(s, err)
	}
	return f.failed(err) || holds
}

// strays applies the rule's `outside`, which selects a row that cannot be placed, too.
func (t *trial) strays(f *finding, s *scene, row Row) bool {
	if f.rule.outside == nil {
		return true
	}
	s.rule = f.rule
	outside, err := s.isOutside(row)
	return f.failed(err) || outside
}

// failed keeps the first reason why the rule could not be evaluated.
func (f *finding) failed(err error) bool {
	if err != nil && f.failure == "" {
		f.failure = err.Error()
	}
	return err != nil
}

// abort ends the trial with the first failure of one of the push's own functions. It returns err.
func (t *trial) abort(err error) error {
	if t.err == nil {
		t.err = err
	}
	return err
}

// readRows reads a layer's changed rows once for all the findings that need them, and not at all for none.
func (t *trial) readRows(file *File, layer *Layer, findings []*finding) {
	findings = slices.DeleteFunc(slices.Clone(findings), func(f *finding) bool { return !f.byRow || f.layer != layer.Name })
	if len(findings) == 0 || t.err != nil {
		return
	}
	if layer.Changes == nil {
		for _, f := range findings {
			f.failure = "the rows of the layer are not known"
		}
		return
	}
	for _, f := range findings {
		f.count = 0
	}
	s := &scene{trial: t, file: file, layer: layer}
	var covered, judged [][]bool // by finding, the columns that its rule selects, and those whose values matter to it
	for row, err := range layer.Changes {
		if t.abort(err) != nil || t.pause() != nil {
			return
		}
		if covered == nil {
			covered, judged = columnsWhere((*rule).coversColumn, findings, row), columnsWhere((*rule).judgesColumn, findings, row)
		}
		s.show(row)
		for i, f := range findings {
			if !row.is(f.change) {
				continue
			}
			if f.evades != "" || (!f.rule.fields.given() || touchesAny(row, covered[i])) && t.holds(f, s) && t.strays(f, s, row) {
				t.count(f, row, judged[i])
			}
		}
	}
}

func columnsWhere(holds func(*rule, Column) bool, findings []*finding, row Row) [][]bool {
	found := make([][]bool, len(findings))
	for i, f := range findings {
		for _, c := range row.Columns {
			found[i] = append(found[i], holds(f.rule, c))
		}
	}
	return found
}

func touchesAny(row Row, columns []bool) bool {
	for i, touched := range row.Touched {
		if touched && columns[i] {
			return true
		}
	}
	return false
}

func (t *trial) count(f *finding, row Row, covered []bool) {
	f.count++
	f.rows.add(row)
	if t.waiver != nil {
		f.marks.add(f, row, covered)
	}
}

func (t *trial) report(file *File, f *finding) {
	found := file.describe(f.fact)
	if f.rule.outside != nil && f.failure == "" && f.evades == "" {
		found += " outside the permitted area"
	}
	switch {
	case f.rule.windowsUnsafe:
		found = "Windows cannot store this name, because " + windowsObjection(file.Path)
	case f.evades != "":
		found += ", which " + f.evades
	case f.failure != "":
		found += ", which the rule " + f.rule.name + " could not check: " + f.failure
		if len(f.rows.names) > 0 { // last, so that long names cannot crowd the cause out of a short refusal
			found += ". At fault: " + f.rows.inWords(f.count)
		}
	case len(f.rows.names) > 0 && f.rule.needs()&needsRow != 0:
		found += ": " + f.rows.inWords(f.count)
	}
	v := f.rule.violation(file.Path, f.fact, found)
	v.Examples, v.RowIDs, v.Error = f.rows.examples(), f.rows.ids, f.failure
	if f.rule.mode == warn {
		t.verdict.Warnings = append(t.verdict.Warnings, v)
		return
	}
	t.verdict.Violations = append(t.verdict.Violations, v)
	if t.waiver != nil {
		t.waiver.add(file, f)
	}
}

// layer returns what changed in the rows of that layer, which may be nothing.
func (f *File) layer(name string) *Layer {
	if f.Contents != nil {
		if i := slices.IndexFunc(f.Contents.Layers, func(l Layer) bool { return l.Name == name }); i >= 0 {
			return &f.Contents.Layers[i]
		}
	}
	return &Layer{Name: name}
}

// memo holds what has been worked out once for a push.
type memo map[any]any

// remember works a value out on its first use. A failure ends the trial.
func remember[T any](t *trial, key any, work func() (T, error)) T {
	if value, known := t.known[key]; known {
		return value.(T)
	}
	value, err := work()
	_ = t.abort(err) // the trial reports it
	if t.known == nil {
		t.known = memo{}
	}
	t.known[key] = value
	return value
}
