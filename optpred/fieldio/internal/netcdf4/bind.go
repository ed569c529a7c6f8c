//go:build (linux || darwin) && (amd64 || arm64)

package netcdf4

import (
	"os"
	"path/filepath"
	"runtime"
	"strconv"

	"github.com/ebitengine/purego"
)

const installIt = "install it (apt install libnetcdf-dev, brew install netcdf), set OPTPRED_NETCDF to its path"

func usualNames() []string {
	name := "libnetcdf.so"
	var names []string
	if runtime.GOOS == "darwin" {
		name = "libnetcdf.dylib"
		names = []string{"/opt/homebrew/lib/" + name, "/usr/local/lib/" + name, "/opt/local/lib/" + name}
	} else {
		names = []string{name}
		// The name without a version comes only with the development package.
		for version := 30; version >= 7; version-- {
			names = append(names, name+"."+strconv.Itoa(version))
		}
	}
	if conda := os.Getenv("CONDA_PREFIX"); conda != "" {
		names = append(names, filepath.Join(conda, "lib", name))
	}
	return names
}

func bind(name string) (*library, error) {
	handle, err := purego.Dlopen(name, purego.RTLD_LAZY|purego.RTLD_LOCAL)
	if err != nil {
		return nil, err
	}
	l := &library{}
	for symbol, function := range map[string]any{
		"nc_open": &l.open, "nc_close": &l.close, "nc_strerror": &l.strerror,
		"nc_inq_grps": &l.inqGrps, "nc_inq_grpname": &l.inqGrpname, "nc_inq_varids": &l.inqVarids,
		"nc_inq_unlimdims": &l.inqUnlimdims, "nc_inq_dim": &l.inqDim, "nc_inq_var": &l.inqVar,
		"nc_inq_var_chunking": &l.inqVarChunking, "nc_inq_attname": &l.inqAttname, "nc_inq_att": &l.inqAtt,
		"nc_get_att": &l.getAtt, "nc_get_var": &l.getVar, "nc_get_vara": &l.getVara, "nc_free_string": &l.freeString,
	} {
		address, err := purego.Dlsym(handle, symbol)
		if err != nil {
			return nil, err
		}
		purego.RegisterFunc(function, address)
	}
	if address, err := purego.Dlsym(handle, "H5Eset_auto2"); err == nil {
		purego.RegisterFunc(&l.setErrorPrinter, address)
	}
	return l, nil
}
