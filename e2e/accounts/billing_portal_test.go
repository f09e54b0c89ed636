package accounts_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"fieldgate/e2e/harness"
)

func TestAnAccountantOpensAnInvoiceByALinkUntilItIsRevoked(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	w.Owner.Post(t, "/v2/admin/plans", harness.Object{"name": "Team", "price": "49", "currency": "EUR", "offered": true}).OK()
	b := s.NewBrowser(t).SignIn(w.Owner)
	attach := func(pdf []byte) {
		file := filepath.Join(t.TempDir(), "invoice.pdf")
		if err := os.WriteFile(file, pdf, 0o600); err != nil {
			t.Fatal(err)
		}
		b.Attach("PDF", file)
	}

	b.Open(fmt.Sprintf("/admin/workspaces/%d/billing", w.ID))
	for label, value := range map[string]string{"Number": "2026-017", "Date": "2026-04-30", "Amount": "1.234,50", "Currency": "EUR"} {
		b.Fill(label, value)
	}
	attach(slices.Concat(harness.InvoicePDF, make([]byte, 11_100_000)))
	b.Click("File invoice")
	b.WantText("larger than 10 MB")
	attach(harness.InvoicePDF) // the rest is still filled in
	b.Click("File invoice")
	b.Click("Edit")
	b.Click("Paid")
	b.Click("Save invoice")
	w.Owner.Get(t, w.Route("/invoices")).WantJSON([]harness.Object{{"amount": "1234.50", "paid": true}})

	b.Open("/workspaces/" + w.Name + "/subscription")
	b.Click("Choose")
	b.Click("Change plan")
	b.WantText("Your plan: Team")
	b.Fill("Tax number", "DE123")
	b.Click("Save details")
	b.Fill("Who is it for?", "Tax office")
	b.Click("Create link")
	link := b.Value("Link")

	accountant := s.NewBrowser(t)
	accountant.Open(link)
	accountant.WantText("2026-017", "234.50", "DE123")
	accountant.Download("Download PDF").WantInvoicePDF(harness.InvoicePDF)
	if cookies := accountant.Cookies(); len(cookies) > 0 {
		t.Errorf("the link set %v", cookies)
	}

	b.Click("Done")
	b.Click("Revoke")
	b.Click("Revoke link")
	accountant.Download("Download PDF").Want(http.StatusNotFound)
	accountant.Open(link)
	accountant.WantText("This link does not work")
}
