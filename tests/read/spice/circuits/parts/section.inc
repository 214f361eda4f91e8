* Two sections of a lossy line
.subckt pair a b params: r=4.7
X1 a inner section r={r}
X2 inner b section r='r/2' c=47n
.ends pair

.subckt section a b r=1 c=100nF
R1 a x {r}
L1 x b
* a comment between a card and its continuation
+ 0.1mH
C1 b 0 {c}
.ends
