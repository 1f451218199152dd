function names = smoother_fields()
names = {'Smoother', 'SmoothedVariables', 'UpdatedVariables', 'SmoothedShocks', 'SmoothedMeasurementErrors', ...
    'FilteredVariables', 'FilteredVariablesKStepAhead'};
end
