package fieldio

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"optpred.local/lab/optpred/fieldio/internal/netcdf4"
)

// digest hashes the values as little-endian float64, with −1e300 for NaN.
func digest(values []float64) string {
	var raw []byte
	for _, v := range values {
		if math.IsNaN(v) {
			v = -1e300
		}
		raw = binary.LittleEndian.AppendUint64(raw, math.Float64bits(v))
	}
	sum := sha256.Sum256(raw)
	return hex.EncodeToString(sum[:12])
}

func skipWithoutLibrary(t *testing.T, err error) {
	t.Helper()
	if errors.Is(err, netcdf4.ErrNoLibrary) {
		t.Skip(err)
	}
}

// The digests are those of the arrays that numpy.load, numpy.loadtxt,
// scipy.io.loadmat and netCDF4.Dataset return, so every bit must agree.
func TestPublicDataMatchesPython(t *testing.T) {
	dir := os.Getenv("OPTPRED_DATA")
	if dir == "" {
		t.Skip("OPTPRED_DATA does not name the folder of public data")
	}
	for _, c := range []struct {
		file, variable, digest string
		shape                  []int
		first, last            string
		masked, gaps           int
	}{
		{"ersst-north-pacific.nc", "", "636c2c6fd014941fb682a92c", []int{19, 51}, "1950-01-01", "2019-04-01", 252, 0},
		{"ostia_monthly.nc", "", "e39c994fa993d38d164232f9", []int{18, 432}, "2006-04-16", "2010-09-16", 2055, 0},
		{"irish-wind.data", "", "b8ef822b49248057ea1406b3", []int{12}, "1961-01-01", "1978-12-31", 0, 31},
		{"burgers_shock.mat", "", "f0028ec3fc154975251da9ad", []int{256}, "0", "0.99", 0, 0},
		{"formats/reduced.nc", "sst", "261adb0bb929994b51ccd4ab", []int{90, 180}, "1981-12-31", "1981-12-31", 4448, 0},
		{"formats/reduced.nc", "anom", "2dad1f6a352ec43338f1a41b", []int{90, 180}, "1981-12-31", "1981-12-31", 4448, 0},
		{"formats/reduced.nc", "err", "d6c731f4b41786e6969ad148", []int{90, 180}, "1981-12-31", "1981-12-31", 4448, 0},
		{"formats/reduced.nc", "ice", "26175472e4da84c8634e705b", []int{90, 180}, "1981-12-31", "1981-12-31", 13266, 0},
		{"formats/data_float64_2x3_corder.npy", "", "84a6e8b7afdd286a48ab0aab", []int{3}, "0", "1", 0, 0},
		{"formats/data_float64_2x3_forder.npy", "", "e22d6e563d0c73c787949ca4", []int{3}, "0", "1", 0, 0},
		{"formats/data_float64_2x3x4_corder.npy", "", "83e13c83f17cec9f8ab1cf11", []int{3, 4}, "0", "1", 0, 0},
		{"formats/data_float64_forder.npz", "arr0", "e22d6e563d0c73c787949ca4", []int{3}, "0", "1", 0, 0},
		{"formats/data_float64_forder.npz", "arr1", "84a6e8b7afdd286a48ab0aab", []int{1}, "0", "5", 0, 0},
	} {
		t.Run(c.file+" "+c.variable, func(t *testing.T) {
			f, s, err := Read(filepath.Join(dir, c.file), Options{Variable: c.variable})
			if skipWithoutLibrary(t, err); err != nil {
				t.Fatal(err)
			}
			if got := digest(f.Values); got != c.digest {
				t.Errorf("the values have the digest %s, want %s", got, c.digest)
			}
			if !slices.Equal(s.Shape, c.shape) || s.First != c.first || s.Last != c.last || s.Masked != c.masked || s.Gaps != c.gaps {
				t.Errorf("read %s, want %+v", s, c)
			}
		})
	}
}
