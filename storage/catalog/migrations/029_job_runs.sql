-- +goose Up

-- A periodic job is due an interval after finished_at, so that a new interval holds at once.
-- expires_at only keeps other processes out while it runs. Earlier rows had the interval in it.
DELETE FROM leases;
ALTER TABLE leases ADD COLUMN finished_at BIGINT;
