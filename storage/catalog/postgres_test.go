package catalog_test

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"fieldgate/e2e/testenv"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/jobdb"
)

// postgresVariable names the server that this run of the tests keeps its catalogs in.
const postgresVariable = "FIELDGATE_TEST_POSTGRES"

// newAddress returns where a test can make a catalog.
func newAddress(t *testing.T) string {
	if server := os.Getenv(postgresVariable); server != "" {
		return (&testenv.Postgres{Address: server}).NewDatabase(t)
	}
	return filepath.Join(t.TempDir(), "catalog.db")
}

// Both databases pass one suite, so the suite is the contract.
func TestPostgresPassesTheSameSuite(t *testing.T) {
	suite := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.skip", "TestPostgres|TestSQLite")
	suite.Env = append(os.Environ(), postgresVariable+"="+testenv.StartPostgres(t).Address)
	if output, err := suite.CombinedOutput(); err != nil || !strings.Contains(string(output), "--- PASS") {
		t.Fatalf("%v\n%s", err, output)
	}
}

func TestPostgresLetsReplicasMigrateAndCountAtOnce(t *testing.T) {
	const replicas, writes = 4, 20
	address := testenv.StartPostgres(t).NewDatabase(t)
	var group errgroup.Group
	for range replicas {
		group.Go(func() error {
			c, err := catalog.Open(t.Context(), address, time.Now)
			if err != nil {
				return err
			}
			defer c.Close()
			for range writes {
				// A read and then a write, which loses counts unless writes take turns.
				err := c.Write(t.Context(), func(tx *catalog.Tx) error {
					n, err := catalog.One(tx, catalog.Value[int], `SELECT count(*) FROM leases`)
					if err != nil {
						return err
					}
					return jobdb.TakeLease(tx, strings.Repeat("x", n), tx.Now.Add(time.Hour))
				})
				if err != nil {
					return err
				}
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		t.Fatal(err)
	}
}

func TestACatalogNewerThanTheProgramIsRefused(t *testing.T) {
	address := newAddress(t)
	c, err := catalog.Open(t.Context(), address, time.Now)
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	err = c.Write(t.Context(), func(tx *catalog.Tx) error {
		return tx.Exec(`INSERT INTO migrations (version_id, is_applied) VALUES (9999, TRUE)`)
	})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := catalog.Open(t.Context(), address, time.Now); err == nil || !strings.Contains(err.Error(), "newer than this Fieldgate") {
		t.Errorf("Open: %v", err)
	}
	write := c.Write(t.Context(), func(tx *catalog.Tx) error { return jobdb.TakeLease(tx, "job", tx.Now) })
	for what, err := range map[string]error{"a write": write, "Ping": c.Ping(t.Context())} {
		if !errors.Is(err, catalog.ErrUnavailable) || !strings.Contains(err.Error(), "format 9999") {
			t.Errorf("%s by the process that had it open: %v", what, err)
		}
	}
}

func TestPostgresOnAnotherMachineIsVerifiedUnlessTheOperatorSaysOtherwise(t *testing.T) {
	for _, tc := range []struct {
		address, variable string
		verified          bool
	}{
		{"postgres://ann@db.example.org/maps", "", true},
		{"postgresql://ann:sslmode@192.0.2.1:5433/maps?application_name=x", "", true},
		{"postgres://127.0.0.1:1,db.example.org:2/maps", "", true},
		{"postgres:///maps?host=db.example.org", "", true},
		{"postgres://db.example.org/maps?sslmode=disable", "", false},
		{"postgres://db.example.org/maps", "prefer", false},
		{"postgres://localhost/maps", "", false},
		{"postgres://[::1]/maps", "", false},
		{"postgres:///maps?host=/run/postgresql", "", false},
	} {
		t.Setenv("PGSSLMODE", tc.variable)
		config, _, err := catalog.ParsePostgres(tc.address)
		if err != nil {
			t.Fatal(err)
		}
		verified := config.TLSConfig != nil && !config.TLSConfig.InsecureSkipVerify
		for _, fallback := range config.Fallbacks {
			verified = verified && fallback.TLSConfig != nil && !fallback.TLSConfig.InsecureSkipVerify
		}
		if verified != tc.verified {
			t.Errorf("%s with PGSSLMODE=%s: verified is %v", tc.address, tc.variable, verified)
		}
	}
}
