//go:build !linux

package policy

// writerWatch knows of no writer here: only Linux tells when another program closes a file.
type writerWatch struct{}

func watchWriters(string) (*writerWatch, error) { return &writerWatch{}, nil }

func (*writerWatch) close()        {}
func (*writerWatch) writing() bool { return false }
