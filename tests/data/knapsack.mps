*SENSE:Maximize
NAME          knapsack
ROWS
 N  value
 L  weight
COLUMNS
    MARK      'MARKER'                 'INTORG'
    a         value     4              weight    3
    b         value     5              weight    4
    c         value     6              weight    5
    MARK      'MARKER'                 'INTEND'
RHS
    RHS       weight    8
RANGES
    RNG       weight    4
BOUNDS
 BV BND       a
 BV BND       b
 UP BND       c         1
QUADOBJ
    a         c         2
ENDATA
