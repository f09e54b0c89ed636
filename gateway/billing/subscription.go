package billing

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"fieldgate/gateway/access"
	"fieldgate/gateway/audit"
	"fieldgate/gateway/core"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/billingdb"
	"fieldgate/storage/catalog/workspacedb"
)

// Usage is what counts against a workspace's limits.
type Usage struct {
	workspacedb.Usage
	Seats int64
}

// Subscription is a workspace's plan, how much of it is used, and what else it could have.
type Subscription struct {
	Plan       billingdb.Plan
	Limits     billingdb.Limits // in force
	Overridden bool             // the operator has set some of them in place of the plan's
	Usage      Usage
	Excess     string // by what the workspace is over those limits, if it is
	Offers     []Offer
	Details    billingdb.BillingDetails
}

// Offer is a plan that owners may choose.
type Offer struct {
	billingdb.Plan
	Excess string // why the workspace does not fit it, if it does not
}

// Subscription returns the subscription that the key opens.
func (s *Service) Subscription(ctx context.Context, key Key) (sub Subscription, err error) {
	err = s.catalog.Read(ctx, with(key, func(tx *catalog.Tx, w workspacedb.Workspace) error {
		sub, err = subscription(tx, w.ID)
		return err
	}))
	return sub, err
}

func subscription(tx *catalog.Tx, id catalog.WorkspaceID) (sub Subscription, err error) {
	sub.Plan, err = billingdb.PlanOf(tx, id)
	if err != nil {
		return sub, err
	}
	sub.Usage.Usage, err = workspacedb.GetUsage(tx, id)
	if err != nil {
		return sub, err
	}
	editors, err := billingdb.GetEditors(tx, id)
	if err != nil {
		return sub, err
	}
	overrides, err := billingdb.Overrides(tx, id)
	if err != nil {
		return sub, err
	}
	sub.Usage.Seats, sub.Limits = editors.Total(), overrides.Over(sub.Plan.Limits)
	sub.Overridden, sub.Excess = overrides != billingdb.Limits{}, excess(sub.Usage, sub.Limits)

	plans, err := billingdb.Plans(tx)
	if err != nil {
		return sub, err
	}
	for _, p := range plans {
		if p.Offered {
			sub.Offers = append(sub.Offers, Offer{p, excess(sub.Usage, overrides.Over(p.Limits))})
		}
	}
	sub.Details, err = billingdb.GetBillingDetails(tx, id)
	return sub, err
}

// Offer returns the plan with that id, if the workspace can move to it.
func (s Subscription) Offer(id billingdb.PlanID) (billingdb.Plan, error) {
	i := slices.IndexFunc(s.Offers, func(o Offer) bool { return o.ID == id })
	switch {
	case id == s.Plan.ID:
		return s.Plan, nil
	case i < 0:
		return billingdb.Plan{}, core.NewProblem(core.Impossible, "That plan is not on offer.")
	case s.Offers[i].Excess != "":
		return billingdb.Plan{}, core.NewProblem(core.Impossible,
			"The plan %s is too small. %s Make room first, or choose a larger plan.", s.Offers[i].Name, s.Offers[i].Excess)
	}
	return s.Offers[i].Plan, nil
}

// ChoosePlan moves a workspace to an offered plan that it fits.
func (s *Service) ChoosePlan(ctx context.Context, actor core.Actor, ref access.WorkspaceRef, id billingdb.PlanID) (sub Subscription, err error) {
	err = s.catalog.Write(ctx, with(OwnerKey(actor, ref), func(tx *catalog.Tx, w workspacedb.Workspace) error {
		sub, err = subscription(tx, w.ID)
		if err != nil {
			return err
		}
		to, err := sub.Offer(id)
		if err != nil {
			return err
		}
		sub, err = move(tx, actor.Name, w.ID, to)
		return err
	}))
	return sub, err
}

// SetPlan moves a workspace to any plan. One that does not fit keeps what it has, and cannot grow.
func (o Operator) SetPlan(ctx context.Context, workspace catalog.WorkspaceID, id billingdb.PlanID) (sub Subscription, err error) {
	err = o.s.catalog.Write(ctx, with(o.Key(workspace), func(tx *catalog.Tx, w workspacedb.Workspace) error {
		to, err := billingdb.GetPlan(tx, id)
		if err != nil {
			return ifMissing(err, "plan")
		}
		sub, err = move(tx, o.name, w.ID, to)
		return err
	}))
	return sub, err
}

func move(tx *catalog.Tx, by string, workspace catalog.WorkspaceID, to billingdb.Plan) (Subscription, error) {
	from, err := billingdb.PlanOf(tx, workspace)
	if err != nil {
		return Subscription{}, err
	}
	if from.ID != to.ID {
		if err := billingdb.SetPlan(tx, workspace, to.ID); err != nil {
			return Subscription{}, err
		}
		if err := audit.Record(tx, by, audit.Entry{Workspace: workspace, What: audit.Plan, From: from.Name, To: to.Name}); err != nil {
			return Subscription{}, err
		}
	}
	return subscription(tx, workspace)
}

// SetDetails replaces a workspace's billing details, and returns them as they are stored.
func (s *Service) SetDetails(ctx context.Context, actor core.Actor, ref access.WorkspaceRef, d billingdb.BillingDetails) (billingdb.BillingDetails, error) {
	d.Address = strings.ReplaceAll(d.Address, "\r\n", "\n")
	return d, s.catalog.Write(ctx, with(OwnerKey(actor, ref), func(tx *catalog.Tx, w workspacedb.Workspace) error {
		if err := checkDetails(d); err != nil {
			return err
		}
		old, err := billingdb.GetBillingDetails(tx, w.ID)
		if err != nil || old == d {
			return err
		}
		if err := billingdb.SetBillingDetails(tx, w.ID, d); err != nil {
			return err
		}
		return audit.Record(tx, actor.Name,
			audit.Entry{Workspace: w.ID, What: audit.BillingDetails, From: describeDetails(old), To: describeDetails(d)})
	}))
}

func describeDetails(d billingdb.BillingDetails) string {
	lines := strings.Join([]string{d.Name, d.Address, d.TaxID, d.Email}, "\n")
	return strings.Join(strings.FieldsFunc(lines, func(r rune) bool { return r == '\n' }), ", ")
}

func checkDetails(d billingdb.BillingDetails) error {
	if err := core.CheckEmail(d.Email); err != nil && d.Email != "" {
		return err
	}
	return cmp.Or(
		checkLine("name", d.Name, 200),
		checkLine("address", strings.ReplaceAll(d.Address, "\n", " "), 1000),
		checkLine("tax number", d.TaxID, 100),
	)
}
