package versiondb

import "slices"

// FileAt returns the file with exactly that path, or zero. files are sorted, as Files returns them.
func FileAt(files []File, path string) File {
	at, found := slices.BinarySearchFunc(files, File{Path: path}, comparePaths)
	if !found {
		return File{}
	}
	return files[at]
}
