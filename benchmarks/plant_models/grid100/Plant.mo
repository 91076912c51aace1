model Plant "A plate of 100 cells that radiate, heated at one edge and cooled at the other"
  constant Integer rows = 10, columns = 10;
  input Boolean f1 "cooling lost", f2 "overload";
  Real T[rows, columns](each start = 300, each fixed = true);
  Real heat = (if f2 then 0.2 else 0.1)*(1 + 0.3*sin(2*Modelica.Constants.pi*time/86400));
  Real cooling = if f1 then 0 else 0.05;
  output Real hottest = T[1, 1];
equation
  for i in 1:rows loop
    for j in 1:columns loop
      der(T[i, j]) = T[max(i - 1, 1), j] + T[min(i + 1, rows), j] + T[i, max(j - 1, 1)] + T[i, min(j + 1, columns)]
        - 4*T[i, j] - 1e-12*(T[i, j]^4 - 300^4)
        + (if i == 1 then heat*(1 + 1/j) elseif i == rows then cooling*(300 - T[i, j]) else 0);
    end for;
  end for;
end Plant;
