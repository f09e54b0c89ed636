package review

import (
	"context"

	"fieldgate/diffcheck"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
)

// maxSurveyed bounds how many databases are opened while someone waits for a page.
const maxSurveyed = 100

// Layers is what there is for rules to name.
type Layers struct {
	Fields  map[string][]string // by layer
	partial bool                // some databases were left unopened
}

// Layers reads the layers of the set's projects as they are now.
func (r RuleSet) Layers(ctx context.Context) (Layers, error) {
	var databases []catalog.Content
	err := r.s.Catalog.Read(ctx, func(tx *catalog.Tx) error {
		place, err := r.find(tx, true)
		if err != nil {
			return err
		}
		projects, err := r.projectsOf(tx, place)
		for i := 0; err == nil && i < len(projects) && len(databases) <= maxSurveyed; i++ {
			var files []catalog.File
			files, err = tx.Files(projects[i].Project, projects[i].Version)
			for _, f := range files {
				if rules.IsDatabase(f.Path) {
					databases = append(databases, f.Content)
				}
			}
		}
		return err
	})
	layers := Layers{Fields: map[string][]string{}, partial: len(databases) > maxSurveyed}
	for i := 0; err == nil && i < min(len(databases), maxSurveyed); i++ {
		err = layers.add(r.s.evidenceOf(ctx, Case{}), databases[i])
	}
	return layers, err
}

func (l Layers) add(e *evidence, database catalog.Content) error {
	file, err := e.open(database)
	if err != nil {
		return err
	}
	defer file.Close()
	schema, err := diffcheck.ReadSchema(e.ctx, file)
	if IsFault(err) { // a .sqlite file need not be a database
		return nil
	} else if err != nil {
		return err
	}
	for _, layer := range schema.Layers {
		for _, field := range layer.Fields {
			l.Fields[layer.Name] = append(l.Fields[layer.Name], field.Name)
		}
	}
	return nil
}

// Check returns a draft's rules, and a warning for each layer or field that it names and that is not among the layers.
// Its errors are those of Save.
func (r RuleSet) Check(ctx context.Context, source string, layers Layers) (list []rules.Rule, warnings []rules.Mistake, err error) {
	draft, err := r.parse(ctx, source)
	if err != nil {
		return nil, nil, err
	}
	if !layers.partial {
		warnings = draft.Unmatched(layers.Fields)
	}
	return draft.Rules(), warnings, nil
}
