package field

// A Sensor is a group of nodes that is bought as one. Most have one node.
type Sensor struct {
	// Name labels a sensor of several nodes. It is the name of the reading
	// when Mean is set.
	Name  string
	Nodes []int
	// Mean makes the sensor give one reading, the mean of its nodes, in place
	// of one for each node.
	Mean bool
}

// PointSensors returns a sensor for each node.
func PointSensors(nodes ...int) []Sensor {
	sensors := make([]Sensor, len(nodes))
	for i, node := range nodes {
		sensors[i].Nodes = []int{node}
	}
	return sensors
}
