\ Gurobi-style names, a quadratic term, a constant and a fixed variable
Maximize
 value: 4 x[0,0] + 5 x[0,1] + 6 x[1,0] - 3 x[1,1] + [ 4 x[0,0] * x[1,0] - 2 x[0,1] ^2 ] / 2 + 10
Subject To
 weight[a-b]: 3 x[0,0] + 4 x[0,1] + 5 x[1,0] + 2 x[1,1] <= 10
 some: x[0,0] + x[0,1] >= 1
Bounds
 x[1,1] = 1
Binaries
 x[0,0] x[0,1] x[1,0] x[1,1]
End
