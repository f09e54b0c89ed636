package billing

import (
	"context"

	"fieldgate/gateway/audit"
	"fieldgate/gateway/core"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/billingdb"
	"fieldgate/storage/catalog/workspacedb"
)

// PlanForm is a plan as the operator types it.
type PlanForm struct {
	Name, Price, Currency, Period string
	Seats, Storage, Projects      *int64 // nil is no limit
	Offered, Default              bool
}

// FormOfPlan returns the form that would save the plan as it is.
func FormOfPlan(p billingdb.Plan) PlanForm {
	return PlanForm{
		Name: p.Name, Price: Decimal(p.Price), Currency: p.Price.Currency, Period: p.Period,
		Seats: p.Limits.Editors, Storage: p.Limits.Storage, Projects: p.Limits.Projects, Offered: p.Offered, Default: p.Default,
	}
}

func (f PlanForm) parse() (p billingdb.Plan, err error) {
	p = billingdb.Plan{
		Period: f.Period, Offered: f.Offered, Default: f.Default,
		Limits: billingdb.Limits{Storage: f.Storage, Projects: f.Projects, Editors: f.Seats},
	}
	p.Name, err = cleanName("plan's name", f.Name)
	if err != nil {
		return p, err
	}
	if f.Period != "month" && f.Period != "year" {
		return p, core.NewProblem(core.Invalid, "The period must be month or year.")
	}
	for _, limit := range []*int64{f.Seats, f.Storage, f.Projects} {
		if limit != nil && *limit < 0 {
			return p, core.NewProblem(core.Invalid, "Seats, storage and projects cannot be negative.")
		}
	}
	p.Price, err = parseMoney(f.Price, f.Currency)
	return p, err
}

// PlanInUse is a plan with the workspaces that are on it.
type PlanInUse struct {
	billingdb.Plan
	Workspaces []workspacedb.Workspace
}

func planInUse(tx *catalog.Tx, id billingdb.PlanID) (p PlanInUse, err error) {
	p.Plan, err = billingdb.GetPlan(tx, id)
	if err != nil {
		return p, ifMissing(err, "plan")
	}
	p.Workspaces, err = billingdb.WorkspacesOnPlan(tx, id)
	return p, err
}

// Plans returns every plan, offered or not.
func (o Operator) Plans(ctx context.Context) (list []PlanInUse, err error) {
	err = o.s.catalog.Read(ctx, func(tx *catalog.Tx) error {
		plans, err := billingdb.Plans(tx)
		if err != nil {
			return err
		}
		list = make([]PlanInUse, len(plans))
		for i, p := range plans {
			list[i], err = planInUse(tx, p.ID)
			if err != nil {
				return err
			}
		}
		return nil
	})
	return list, err
}

// Plan returns one plan.
func (o Operator) Plan(ctx context.Context, id billingdb.PlanID) (p PlanInUse, err error) {
	err = o.s.catalog.Read(ctx, func(tx *catalog.Tx) error {
		p, err = planInUse(tx, id)
		return err
	})
	return p, err
}

// CreatePlan adds a plan.
func (o Operator) CreatePlan(ctx context.Context, form PlanForm) (saved PlanInUse, err error) {
	err = o.s.catalog.Write(ctx, func(tx *catalog.Tx) error {
		saved, err = o.savePlan(tx, billingdb.Plan{}, form)
		return err
	})
	return saved, err
}

// ChangePlan replaces a plan's terms, at once for every workspace that is on it.
func (o Operator) ChangePlan(ctx context.Context, id billingdb.PlanID, form PlanForm) (saved PlanInUse, err error) {
	err = o.s.catalog.Write(ctx, func(tx *catalog.Tx) error {
		old, err := billingdb.GetPlan(tx, id)
		if err != nil {
			return ifMissing(err, "plan")
		}
		saved, err = o.savePlan(tx, old, form)
		return err
	})
	return saved, err
}

func (o Operator) savePlan(tx *catalog.Tx, old billingdb.Plan, form PlanForm) (PlanInUse, error) {
	p, err := form.parse()
	if err != nil {
		return PlanInUse{}, err
	}
	if old.Default && !p.Default {
		return PlanInUse{}, errDefaultPlan
	}
	p.ID = old.ID
	p.ID, err = billingdb.SavePlan(tx, p, core.NameKey(p.Name))
	if err != nil {
		return PlanInUse{}, core.ProblemIf(err, catalog.ErrTaken, core.Taken, "A plan named %s already exists.", p.Name)
	}
	if p.Default && !old.Default {
		if err := billingdb.SetDefaultPlan(tx, p.ID); err != nil {
			return PlanInUse{}, err
		}
	}
	if err := o.recordTerms(tx, old, p); err != nil {
		return PlanInUse{}, err
	}
	return planInUse(tx, p.ID)
}

var errDefaultPlan = core.NewProblem(core.Impossible, "New workspaces start on this plan. Make another plan the default first.")

// DeletePlan deletes a plan that no workspace is on.
func (o Operator) DeletePlan(ctx context.Context, id billingdb.PlanID) error {
	return o.s.catalog.Write(ctx, func(tx *catalog.Tx) error {
		p, err := planInUse(tx, id)
		switch {
		case err != nil:
			return err
		case p.Default:
			return errDefaultPlan
		case len(p.Workspaces) > 0:
			return core.NewProblem(core.Impossible,
				"The plan %s is in use, for one by %s. Move its workspaces to another plan first, or only stop offering it.",
				p.Name, p.Workspaces[0].Name)
		}
		if err := billingdb.DeletePlan(tx, id); err != nil {
			return err
		}
		return o.recordTerms(tx, p.Plan, billingdb.Plan{})
	})
}

func (o Operator) recordTerms(tx *catalog.Tx, from, to billingdb.Plan) error {
	if terms(from) == terms(to) {
		return nil
	}
	return audit.Record(tx, o.name, audit.Entry{What: "plan-terms", From: terms(from), To: terms(to)})
}
